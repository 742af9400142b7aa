package dev.rowguard.internal.schema;

import static java.util.Objects.requireNonNull;

import org.jooq.Converter;
import org.jooq.Converters;
import org.jooq.DataType;
import org.jooq.Field;
import org.jooq.Table;
import org.jooq.impl.SQLDataType;
import org.jspecify.annotations.Nullable;

/** One column as one database treats it. */
public final class Column {
  private static final Class<?> NO_CONVERSION = Converters.identity(Object.class).getClass();

  public final int index;
  public final Field<?> field;
  public final Vendor vendor;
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

  /** Whether this is a CHAR column, in which trailing spaces do not count. */
  public final boolean padded;

  /** Whether values are equal exactly when their {@link #stored} forms are. */
  public final boolean exact;

  public final @Nullable Limit limit;

  private final boolean replacesNull;
  private final @Nullable Converter<@Nullable Object, @Nullable Object> converter;
  private final StoredForm form;

  @SuppressWarnings("unchecked")
  Column(Table<?> table, int index, Vendor vendor, @Nullable TableFacts tableFacts) {
    this.index = index;
    this.vendor = vendor;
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
        type.identity()
            || fill == ColumnFacts.Fill.IDENTITY
            || (table.getIdentity() != null && field.equals(table.getIdentity().getField()));
    versioned = field.equals(table.getRecordVersion()) || field.equals(table.getRecordTimestamp());
    generated = fill == ColumnFacts.Fill.ALWAYS;
    recomputed = versioned || (generated && !identity);
    notNull = !type.nullable() && (facts == null || !facts.nullable());
    filled =
        identity
            || versioned
            || (facts == null && hasDefault(type))
            || (type.getDomain() != null && type.getDomain().getDataType().defaulted())
            || fill != ColumnFacts.Fill.NONE
            || (notNull && kind == Kind.ENUM && vendor.mayBeMariaDb());
    boolean timestamp =
        facts == null ? type.isTimestamp() && hasDefault(type) : facts.family().equals("timestamp");
    replacesNull = notNull && timestamp && vendor.mayBeMariaDb();
    padded =
        vendor != Vendor.SQLITE
            && (SQLDataType.CHAR.equals(type.getSQLDataType())
                || SQLDataType.NCHAR.equals(type.getSQLDataType())
                || type.getSQLType() == java.sql.Types.CHAR);
    exact = kind != Kind.TEXT || (facts == null ? !vendor.mayBeMariaDb() : facts.exactText());
    limit = Limits.of(field, kind, padded, vendor, tableFacts);
    form = new StoredForm(type, kind, padded, vendor, facts);
  }

  /** MariaDB reports a default of NULL for every nullable column that has none. */
  private static boolean hasDefault(DataType<?> type) {
    return type.defaulted() && !"null".equalsIgnoreCase(String.valueOf(type.default_()));
  }

  public boolean isConverted() {
    return converter != null;
  }

  /** The value that jOOQ would bind. */
  public @Nullable Object toDatabase(@Nullable Object value) {
    return converter == null ? value : converter.to(value);
  }

  /** Whether the database takes this bound value as a request to make one up. */
  public boolean isReplaced(@Nullable Object bound, boolean inserting) {
    if (bound == null) {
      return replacesNull
          || (inserting && identity && (vendor.mayBeMariaDb() || vendor == Vendor.SQLITE));
    }
    return inserting
        && identity
        && vendor == Vendor.MARIADB
        && bound instanceof Number number
        && number.longValue() == 0;
  }

  /** Whether {@link #isReplaced} can ever be true. */
  public boolean mayReplace() {
    return identity || replacesNull;
  }

  /** The value as the database would hold it, or an {@link Unknown} if that is not certain. */
  public @Nullable Object stored(@Nullable Object value) {
    Object bound = toDatabase(value);
    return bound == null ? null : fits(bound) ? form.of(bound) : new Unknown();
  }

  /** Like {@link #stored}, for comparing by order rather than by {@code equals}. */
  public @Nullable Object operand(@Nullable Object value) {
    Object bound = toDatabase(value);
    return bound == null ? null : fits(bound) ? form.operand(bound) : new Unknown();
  }

  /** Whether the column takes this bound value. An array's elements are not looked at. */
  public boolean fits(Object bound) {
    return limit == null || kind == Kind.ARRAY || limit.broken(bound) == null;
  }
}
