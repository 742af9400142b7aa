package dev.rowguard.internal.schema;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.value.Order;
import java.math.BigDecimal;
import java.sql.Timestamp;
import java.time.temporal.ChronoUnit;
import java.time.temporal.Temporal;
import org.jooq.Converter;
import org.jooq.Converters;
import org.jooq.DataType;
import org.jooq.Field;
import org.jooq.SQLDialect;
import org.jooq.Table;
import org.jooq.impl.DefaultDataType;
import org.jooq.impl.SQLDataType;
import org.jspecify.annotations.Nullable;

/** One column as one database treats it. */
public final class Column {
  private static final Class<?> NO_CONVERSION = Converters.identity(Object.class).getClass();

  public final int index;
  public final Field<?> field;
  public final Dialect dialect;
  public final Kind kind;
  public final @Nullable ColumnFacts facts;
  public final boolean notNull;
  public final boolean identity;

  /** Whether something else supplies the value when an insert leaves the column out. */
  public final boolean filled;

  /** Whether jOOQ overwrites the column on each write, for optimistic locking. */
  public final boolean versioned;

  /** Whether the database refuses to be given a value. */
  public final boolean generated;

  /** Whether an update changes the column without naming it. */
  public final boolean recomputed;

  /** Whether an update that leaves the column out changes it, as with {@code ON UPDATE}. */
  public final boolean refreshed;

  /** Whether this is a CHAR column, in which trailing spaces do not count. */
  public final boolean padded;

  /** Whether values are equal exactly when their {@link #stored} forms are. */
  public final boolean exact;

  /** The most that a text or binary value may have, or 0. */
  final int length;

  public final @Nullable Limit limit;

  /**
   * What an insert that leaves the column out gives it, if the catalogue has a literal for that.
   */
  public final @Nullable Object byDefault;

  /** The same for the user's rules, which also take it from generated code, and converted. */
  public final @Nullable Object expected;

  /** The same as the limit, unless the database bends a value that is beyond it. */
  private final @Nullable Limit capacity;

  private final boolean replacesNull;
  private final boolean emptyIsNull;
  private final boolean fresh;

  /** Whether the database reads a value from text, and may find that malformed. */
  public final boolean parsed;

  private final @Nullable Converter<@Nullable Object, @Nullable Object> converter;
  private final StoredForm form;

  @SuppressWarnings("unchecked")
  Column(Table<?> table, int index, Dialect dialect, @Nullable TableFacts tableFacts) {
    this.index = index;
    this.dialect = dialect;
    field = requireNonNull(table.field(index));
    facts = tableFacts == null ? null : tableFacts.column(field.getName());
    DataType<?> type = field.getDataType();
    Converter<?, ?> declared = field.getConverter();
    converter =
        declared.getClass() == NO_CONVERSION
            ? null
            : (Converter<@Nullable Object, @Nullable Object>) declared;
    kind = Kind.of(field);

    ColumnFacts.Fill fill = facts == null ? ColumnFacts.Fill.NONE : facts.fill();
    identity =
        facts != null
            ? fill == ColumnFacts.Fill.IDENTITY
                || (isIdentity(table, field) && fill != ColumnFacts.Fill.NONE)
            : isIdentity(table, field);
    versioned = field.equals(table.getRecordVersion()) || field.equals(table.getRecordTimestamp());
    TableFacts.Modes modes = tableFacts == null ? TableFacts.Modes.USUAL : tableFacts.modes();
    generated = fill == ColumnFacts.Fill.ALWAYS && !dialect.takesValueForGenerated(modes);
    recomputed = versioned || (fill == ColumnFacts.Fill.ALWAYS && !identity);
    refreshed = fill == ColumnFacts.Fill.ON_UPDATE;
    notNull = facts == null ? !type.nullable() : facts.nulls() == ColumnFacts.Nulls.REFUSED;
    emptyIsNull = modes.emptyIsNull();
    String defaultSql =
        facts != null ? facts.byDefault() : hasDefault(type) ? String.valueOf(type.default_()) : "";
    fresh = identity || ColumnFacts.isDrawn(defaultSql);
    parsed = facts != null && dialect.parses(kind, facts);
    boolean lenient = facts != null && facts.nulls() == ColumnFacts.Nulls.REPLACED;
    filled =
        identity
            || versioned
            || lenient
            || (facts == null && hasDefault(type))
            || (type.getDomain() != null && type.getDomain().getDataType().defaulted())
            || fill != ColumnFacts.Fill.NONE
            || (notNull && kind == Kind.ENUM && dialect.fillsEnums());
    boolean timestamp =
        facts == null ? type.isTimestamp() && hasDefault(type) : facts.family().equals("timestamp");
    replacesNull = lenient || (notNull && timestamp && dialect.takesNullForNow());
    padded = dialect.hasTypes() && (facts == null ? isChar(type) : facts.isPadded());
    length = facts != null ? facts.length() : type.lengthDefined() ? Math.max(0, type.length()) : 0;
    exact = kind != Kind.TEXT || (facts == null ? !dialect.mayFoldText() : facts.exactText());
    capacity = new Limits(field, type, kind, padded, length, facts, modes).in(dialect);
    limit = modes.strict() ? capacity : null;
    form = new StoredForm(type, kind, padded, length, dialect, facts, modes);
    expected =
        kind.canBeKey() && kind != Kind.BINARY && !recomputed
            ? read(ColumnFacts.literalOf(defaultSql))
            : null;
    byDefault = facts == null || converter != null ? null : expected;
  }

  private static boolean isIdentity(Table<?> table, Field<?> field) {
    return field.getDataType().identity()
        || (table.getIdentity() != null && field.equals(table.getIdentity().getField()));
  }

  private static boolean isChar(DataType<?> type) {
    return SQLDataType.CHAR.equals(type.getSQLDataType())
        || SQLDataType.NCHAR.equals(type.getSQLDataType())
        || type.getSQLType() == java.sql.Types.CHAR;
  }

  /** What the column's field makes of a value from the database; null if it makes nothing of it. */
  public @Nullable Object read(@Nullable Object value) {
    return read(field, value);
  }

  @SuppressWarnings("unchecked")
  public static @Nullable Object read(Field<?> field, @Nullable Object value) {
    Converter<Object, Object> converter = (Converter<Object, Object>) field.getConverter();
    try {
      return value == null || converter.getClass() == NO_CONVERSION
          ? field.getDataType().convert(value)
          : converter.from(
              DefaultDataType.getDataType(SQLDialect.DEFAULT, converter.fromType()).convert(value));
    } catch (RuntimeException unlikeGeneratedType) {
      return null;
    }
  }

  /** Generated code may give a default of NULL to a nullable column that has none. */
  private static boolean hasDefault(DataType<?> type) {
    return type.defaulted() && !"null".equalsIgnoreCase(String.valueOf(type.default_()));
  }

  /** Whether each insert that leaves the column out gets a value that no other has had. */
  public boolean isFresh() {
    return fresh;
  }

  public boolean isConverted() {
    return converter != null;
  }

  /** Whether a cast to the catalogue's type makes of a value what the column would. */
  public boolean isCastable() {
    return facts != null && dialect.castsLikeColumn(kind);
  }

  /** The value that jOOQ would bind. */
  public @Nullable Object toDatabase(@Nullable Object value) {
    Object bound = converter == null ? value : converter.to(value);
    return emptyIsNull && "".equals(bound) ? null : bound;
  }

  /** Whether the database takes this bound value as a request to make one up. */
  public boolean isReplaced(@Nullable Object bound, boolean inserting) {
    return (bound == null && replacesNull) || (identity && dialect.generatesFor(bound, inserting));
  }

  /** Whether {@link #isReplaced} can ever be true. */
  public boolean mayReplace() {
    return identity || replacesNull;
  }

  /** The value as the database would hold it, or an {@link Unknown} if that is not certain. */
  public @Nullable Object stored(@Nullable Object value) {
    Object bound = toDatabase(value);
    return bound == null ? null : isWithin(capacity, bound) ? form.of(bound) : new Unknown();
  }

  /** Like {@link #stored}, for comparing by order rather than by {@code equals}. */
  public @Nullable Object operand(@Nullable Object value) {
    Object bound = toDatabase(value);
    return bound == null ? null : isWithin(capacity, bound) ? form.operand(bound) : new Unknown();
  }

  /** Whether a number or a time may come back with fewer digits. It allocates nothing. */
  public boolean mayRound(@Nullable Object value) {
    return converter != null
        ? value instanceof Number
            || value instanceof Temporal
            || (value != null && (kind == Kind.DECIMAL || kind == Kind.TEMPORAL))
        : value != null && (kind == Kind.DECIMAL || kind == Kind.TEMPORAL) && form.mayRound(value);
  }

  /** Whether a time whose rounding depends on the driver may be stored as another. */
  public boolean mayRoundTo(@Nullable Object value, @Nullable Object other) {
    return kind == Kind.TEMPORAL
        && form.mayRound(requireNonNullElse(toDatabase(value), ""))
        && momentOf(value) instanceof Temporal a
        && momentOf(other) instanceof Temporal b
        && a.until(b, ChronoUnit.SECONDS) == 0;
  }

  private @Nullable Object momentOf(@Nullable Object value) {
    Object bound = toDatabase(value);
    return bound instanceof Timestamp old ? old.toLocalDateTime() : bound;
  }

  /** The value with the digits that the column keeps; the same object if those are all. */
  public @Nullable Object rounded(@Nullable Object value) {
    Object bound = mayRound(value) ? toDatabase(value) : null;
    Object kept = bound == null || !isWithin(capacity, bound) ? bound : form.rounded(bound);
    if (converter == null || kept == null) {
      return Order.same(kept, bound) ? value : kept;
    }
    // A converter may drop digits too, which only shows in a type that has a known equality.
    boolean comparable = value instanceof Number || value instanceof Temporal;
    Object back = comparable || !Order.same(kept, bound) ? converter.from(kept) : value;
    return Order.same(back, value) ? value : back;
  }

  /** Whether the value is too large for the column, or a number that it rounds. */
  public boolean bends(@Nullable Object value) {
    Object bound = toDatabase(value);
    return bound != null
        && (!isWithin(capacity, bound)
            || (bound instanceof BigDecimal number
                && form.operand(number) instanceof BigDecimal kept
                && kept.compareTo(number) != 0));
  }

  /** Whether the column takes this bound value. An array's elements are not looked at. */
  public boolean fits(Object bound) {
    return isWithin(limit, bound);
  }

  private boolean isWithin(@Nullable Limit bounds, Object bound) {
    return bounds == null || kind == Kind.ARRAY || bounds.broken(bound) == null;
  }

  /** Whether the database numbers the rows in it by a counter of its own. */
  public boolean isCounter() {
    return kind == Kind.INTEGER && facts != null && facts.fill() == ColumnFacts.Fill.IDENTITY;
  }
}
