package dev.rowguard.internal.dto;

import static java.util.Objects.requireNonNull;

import dev.rowguard.Codes;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Gap;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import dev.rowguard.internal.value.Numbers;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.DataType;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** The properties of a POJO, Java record or Kotlin data class that match a table's columns. */
public final class Dto {
  private interface Getter {
    @Nullable Object get(Object owner) throws ReflectiveOperationException;
  }

  private record Property(String name, Getter getter) {}

  private static final Pattern GETTER = Pattern.compile("(?:get|is)(\\p{Lu}.*)");
  private static final ClassValue<Map<String, Property>> PROPERTIES =
      new ClassValue<>() {
        @Override
        protected Map<String, Property> computeValue(Class<?> type) {
          return properties(type);
        }
      };

  private final Object source;
  private final TablePlan plan;
  private final TableModel model;
  private final Map<Column, Property> carried = new LinkedHashMap<>();
  private final Set<Column> unconvertible = new LinkedHashSet<>();

  public Dto(Object source, TablePlan plan) {
    this.source = source;
    this.plan = plan;
    model = plan.model;
    for (Column column : model.columns) {
      Property property = PROPERTIES.get(source.getClass()).get(key(column.field.getName()));
      if (property != null) {
        carried.put(column, property);
      }
    }
    if (carried.isEmpty()) {
      throw new IllegalArgumentException(
          "No property of %s matches a column of %s"
              .formatted(source.getClass().getName(), model.table.getName()));
    }
  }

  /** A column's name as a Java property's. */
  public static String camelCase(Field<?> field) {
    return org.jooq.tools.StringUtils.toCamelCaseLC(field.getName().toLowerCase(Locale.ROOT));
  }

  public Map<Field<?>, String> propertyNames() {
    Map<Field<?>, String> names = new HashMap<>();
    carried.forEach((column, property) -> names.put(column.field, property.name));
    return names;
  }

  /** Judges the carried columns, as an insert into a new record. */
  public ValidationResult judgeAlone(TableRecord<?> record) {
    Change change = write(record, Operation.INSERT);
    for (Column column : model.columns) {
      if (!carried.containsKey(column) && !change.isWritten(column.index)) {
        change = change.with(column.index, new Gap(new Unknown(), Gap.Source.NOWHERE));
      }
    }
    return judge(change);
  }

  /** Judges the record with the carried columns set, and takes them back if it fails. */
  public ValidationResult applyTo(TableRecord<?> record) {
    Snapshot before = new Snapshot(record);
    boolean valid = false;
    try {
      ValidationResult result = judge(write(record, null));
      valid = !result.hasFailures();
      return result;
    } finally {
      if (!valid) {
        before.restore(record);
      }
    }
  }

  private Change write(TableRecord<?> record, @Nullable Operation given) {
    writeTo(record);
    Operation operation = given != null ? given : Operation.ofStore(model, record);
    plan.prepare(record, operation);
    Change change = plan.change(record, operation);
    for (Column column : unconvertible) {
      change = change.obscuring(column.index);
    }
    return change;
  }

  /** The values that could not be converted come first. */
  private ValidationResult judge(Change change) {
    RowFailures failures = plan.failuresOf(change);
    for (Column column : unconvertible) {
      failures.add(
          FailureSpec.of(Codes.INVALID_VALUE).on(List.of(column.field)),
          read(requireNonNull(carried.get(column))));
    }
    plan.judge(change, failures, false);
    return FailureList.resultOf(failures.toList());
  }

  /** Sets the carried columns. A null leaves alone a column that the database or jOOQ fills. */
  private void writeTo(TableRecord<?> record) {
    carried.forEach(
        (column, property) -> {
          Object given = read(property);
          Object value = given == null ? null : convert(given, column.field.getDataType());
          boolean key = Arrays.stream(model.primaryKey).anyMatch(i -> i == column.index);
          if (given != null && value == null) {
            unconvertible.add(column);
          } else if (given != null || !(column.notNull && (column.filled || key))) {
            set(record, column.field, value);
          }
        });
  }

  @SuppressWarnings("unchecked")
  private static void set(TableRecord<?> record, Field<?> field, @Nullable Object value) {
    record.set((Field<@Nullable Object>) field, value);
  }

  private @Nullable Object read(Property property) {
    try {
      return property.getter.get(source);
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException(
          "Cannot read " + property.name + " of " + source.getClass().getName(), e);
    }
  }

  /** Null if the value has no faithful counterpart; jOOQ alone would cut 2^32 + 1 down to 1. */
  private static @Nullable Object convert(Object given, DataType<?> type) {
    if (type.getType().isInstance(given)) {
      return given;
    }
    try {
      BigDecimal exact = isNumber(type) ? decimal(given) : null;
      if (exact == null) {
        return given instanceof Number && isWhole(type) ? null : type.convert(given);
      }
      if (isWhole(type) && !Numbers.hasDigits(exact, 1000, 0)) {
        return null;
      }
      return type.convert(given) instanceof Number number
              && Numbers.isFinite(number)
              && (!isWhole(type) || Numbers.decimal(number).compareTo(exact) == 0)
          ? number
          : null;
    } catch (DataAccessException | IllegalArgumentException unconvertible) {
      return null;
    }
  }

  private static @Nullable BigDecimal decimal(Object given) {
    if (given instanceof String text) {
      return Numbers.parse(text.strip());
    }
    return given instanceof Number number && Numbers.isFinite(number)
        ? Numbers.decimal(number)
        : null;
  }

  /** jOOQ's intervals are numbers to Java, but are not written as such. */
  private static boolean isNumber(DataType<?> type) {
    return Number.class.isAssignableFrom(type.getType()) && !type.isInterval();
  }

  private static boolean isWhole(DataType<?> type) {
    return type.getType() == BigInteger.class || (isNumber(type) && type.isInteger());
  }

  /** By the annotation's name, since Kotlin need not be on the class path. */
  private static boolean isKotlin(Class<?> type) {
    return Arrays.stream(type.getAnnotations())
        .anyMatch(annotation -> annotation.annotationType().getName().equals("kotlin.Metadata"));
  }

  private static Map<String, Property> properties(Class<?> type) {
    Map<String, Property> found = new HashMap<>();
    for (java.lang.reflect.Field field : type.getFields()) {
      if (!Modifier.isStatic(field.getModifiers()) && field.trySetAccessible()) {
        found.put(key(field.getName()), new Property(field.getName(), field::get));
      }
    }
    for (Method method : type.getMethods()) {
      Matcher getter = GETTER.matcher(method.getName());
      if (getter.matches()
          && method.getParameterCount() == 0
          && !Modifier.isStatic(method.getModifiers())
          && method.getDeclaringClass() != Object.class
          && method.trySetAccessible()) {
        String name = org.jooq.tools.StringUtils.toLC(getter.group(1));
        // Kotlin names the getter of isActive as Java names that of active.
        boolean prefixed =
            method.getName().startsWith("is") && isKotlin(method.getDeclaringClass());
        found.put(key(name), new Property(prefixed ? method.getName() : name, method::invoke));
        found.putIfAbsent(key(method.getName()), new Property(method.getName(), method::invoke));
      }
    }
    for (RecordComponent component :
        type.isRecord() ? type.getRecordComponents() : new RecordComponent[0]) {
      Method accessor = component.getAccessor();
      accessor.trySetAccessible();
      found.put(key(component.getName()), new Property(component.getName(), accessor::invoke));
    }
    return Map.copyOf(found);
  }

  private static String key(String name) {
    return name.replace("_", "").toLowerCase(Locale.ROOT);
  }
}
