package dev.rowguard.internal.input;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.value.Wrappers;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Locale;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** How strongly a value of a request seems to be where a column's value came from. */
enum Evidence {
  /** The property is named for the column, and holds something else. */
  NAME(-1),
  NONE(0),
  /** The values agree. */
  VALUE(0),
  /** The values agree, and one name is a part of the other. */
  PART(1),
  /** The values and the names agree. */
  BOTH(2),
  /** The record holds the very object that was read from the request. */
  SAME(5);

  /** What it counts for the claim that a record was filled from an item. */
  final int weight;

  Evidence(int weight) {
    this.weight = weight;
  }

  /** A column's value, in the forms that are compared. */
  record Cell(String key, @Nullable Object value, String text, boolean written) {
    static Cell of(TableRecord<?> record, int column) {
      Field<?> field = requireNonNull(record.field(column));
      Object value = record.get(column);
      return new Cell(
          Property.key(field.getName()),
          value,
          textOf(value),
          Dirty.isTouched(Tables.impl(record), column));
    }
  }

  static Evidence of(Cell cell, Document.Leaf leaf) {
    if (cell.value == leaf.value() && isDistinctive(cell.value)) {
      return SAME;
    }
    boolean agree = cell.text.equals(leaf.text());
    if (cell.key.equals(leaf.key()) || cell.key.equals(leaf.holder() + leaf.key())) {
      return agree ? BOTH : NAME;
    }
    if (agree
        && !leaf.key().isEmpty()
        && (isPart(cell.key, leaf.key()) || isPart(leaf.key(), cell.key))) {
      return PART;
    }
    return agree && !cell.text.isEmpty() ? VALUE : NONE;
  }

  private static boolean isPart(String part, String whole) {
    return whole.startsWith(part) || whole.endsWith(part);
  }

  /** Whether it is no object that the JVM hands to all who ask for that value. */
  static boolean isDistinctive(@Nullable Object value) {
    if (value instanceof Number number) {
      double size = number.doubleValue();
      return Math.abs(size) > 128
          || size != Math.rint(size)
          || (number instanceof BigDecimal decimal && decimal.scale() != 0);
    }
    return value != null
        && !(value instanceof Boolean
            || value instanceof Enum<?>
            || value instanceof Character
            || "".equals(value));
  }

  /** Equal for a value and what parsing, trimming or a change of case makes of it. */
  static String textOf(@Nullable Object given) {
    Object value = Wrappers.innermost(given);
    BigDecimal number = value instanceof Boolean ? null : Amounts.decimal(value);
    if (value == null || number != null) {
      return number == null
          ? ""
          : number.round(MathContext.DECIMAL128).stripTrailingZeros().toString();
    }
    String text = Conversions.textOf(value);
    return text != null
        ? text.strip().toLowerCase(Locale.ROOT)
        : "@" + System.identityHashCode(value);
  }
}
