package dev.rowguard.internal.schema;

import dev.rowguard.internal.value.Texts;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import org.jooq.DataType;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/**
 * How one database treats values, as far as that can be known without a connection. The defaults
 * are the standard's.
 */
public interface Dialect {
  /** What jOOQ renders and parses this database's conditions with. */
  SQLDialect sqlDialect();

  /** The values that fit a column; null if all do. */
  @Nullable Limit limit(Limits column);

  /** The type whose limit holds for the elements of an array. */
  default DataType<?> elementType(DataType<?> declared, Kind kind) {
    return declared;
  }

  /** What the catalogue says of an array's elements; null if generated code must tell. */
  default @Nullable ColumnFacts elementFacts(ColumnFacts array) {
    return null;
  }

  /** Whether the database reads a value of the column from text, and may find that malformed. */
  default boolean parses(Kind kind, ColumnFacts facts) {
    return kind == Kind.OTHER
        || (kind == Kind.TEXT && !facts.type().matches("\\w*(char|text|clob).*"));
  }

  /** Whether an upsert looks for the row that it meets before it checks the row to insert. */
  default boolean upsertMeetsRowFirst() {
    return false;
  }

  /** Whether an update's expression sees the values that the assignments before it have set. */
  default boolean assignsInOrder() {
    return false;
  }

  /** Whether a column's type decides what is stored and how it compares, rather than the value. */
  default boolean hasTypes() {
    return true;
  }

  /** What is stored of a text with a lone surrogate; null if that is not certain. */
  default @Nullable String storedMalformed(String text) {
    return null;
  }

  /** The digits after the second in a column whose type names none. */
  default int defaultFraction() {
    return 6;
  }

  /** A moment's fraction of a second, cut to so many digits; null if that is not certain. */
  default @Nullable BigDecimal storedFraction(
      LocalDateTime moment, int digits, TableFacts.Modes modes) {
    return BigDecimal.valueOf(moment.get(ChronoField.NANO_OF_SECOND), 9)
        .setScale(digits, RoundingMode.HALF_UP);
  }

  /** The moment that such a column keeps; null if that is not certain. */
  default @Nullable LocalDateTime storedMoment(
      LocalDateTime moment, int digits, TableFacts.Modes modes) {
    if (moment.get(ChronoField.NANO_OF_SECOND) == 0) {
      return moment;
    }
    BigDecimal fraction =
        digits < 0 || moment.getYear() > 9999 ? null : storedFraction(moment, digits, modes);
    return fraction == null
        ? null
        : moment.withNano(0).plusNanos(fraction.movePointRight(9).longValue());
  }

  /** Whether it is known which instant is stored for a value with an offset. */
  default boolean keepsInstants() {
    return true;
  }

  /** Whether an identity column takes this bound value as a request to generate one. */
  default boolean generatesFor(@Nullable Object bound, boolean inserting) {
    return false;
  }

  /** Whether null in a NOT NULL timestamp stands for now. */
  default boolean takesNullForNow() {
    return false;
  }

  default boolean takesNullForGenerated() {
    return false;
  }

  /** Whether it ignores any other value for such a column. */
  default boolean takesValueForGenerated(TableFacts.Modes modes) {
    return false;
  }

  /** Whether a NOT NULL enum that an insert leaves out gets its first label. */
  default boolean fillsEnums() {
    return false;
  }

  /** Whether a label keeps its type, and so its order, outside its table. */
  default boolean hasEnumTypes() {
    return true;
  }

  /** Whether a cast to the catalogue's type makes of such a value what the column would. */
  default boolean castsLikeColumn(Kind kind) {
    return false;
  }

  default boolean hasUnboundedNumeric() {
    return false;
  }

  /** Whether texts that differ may be equal under the default collation. */
  default boolean mayFoldText() {
    return false;
  }

  /** Whether ASCII texts that differ in more than case and trailing spaces are never equal. */
  default boolean hasOnlyUsualCollations() {
    return false;
  }

  default boolean likeIgnoresCase() {
    return false;
  }

  /** What jOOQ's parser reads as CHAR_LENGTH gives for a text beyond ASCII; -1 if not certain. */
  default int lengthOf(String text) {
    return text.indexOf(0) >= 0 ? -1 : Texts.codePoints(text);
  }

  /** Whether the catalogue has lost characters of a CHECK constraint with this text. */
  default boolean isGarbled(String sql) {
    return false;
  }

  /** Whether the database has named an index by itself, in place of its constraint's name. */
  default boolean isMadeUp(String indexName) {
    return false;
  }

  /** Whether a row that refers to itself counts among the children that refuse its delete. */
  default boolean rowHoldsItselfBack() {
    return false;
  }

  /** Whether an insert that ignores duplicates shrugs off other errors as well. */
  default boolean ignoresAllErrors() {
    return false;
  }
}
