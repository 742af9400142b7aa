package dev.rowguard;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** One thing that is wrong with one record. Rowguard alone implements it. */
public interface ValidationFailure {
  /**
   * The record. For a row of a statement it is a record of that row's values, and where a
   * database's error does not tell the row, an empty record of the table.
   */
  TableRecord<?> getRecord();

  /**
   * The record's place, from 0, among its table's records in the transaction, batch or unit of
   * work. It is 0 for a record on its own, and -1 for a row that was not written or is not known.
   */
  int getIndex();

  /** The fields to blame; none if it is the record as a whole. */
  List<Field<?>> getFields();

  /** Where its record came from, if an {@link Input} or an {@link Origin} has said so. */
  @Nullable Origin getOrigin();

  /** The input's own name for each field, or else the column's name in camel case. */
  List<String> getProperties();

  /**
   * An RFC 6901 pointer to the part of the input that is to blame, such as {@code
   * /lines/1/unitPrice}. Null for a row of a file, and if no input is known to be the cause.
   *
   * @see ValidationResult#tracedTo
   */
  @Nullable String getPointer();

  /** One of {@link Codes}, or a code of yours. */
  String getCode();

  /**
   * The rule's arguments by name, and the offending {@code value} unless it is null. For several
   * fields that is a list.
   */
  Map<String, Object> getArguments();

  /** Whether it stops the write. */
  Severity getSeverity();

  /** The object that the rule attached, if any. */
  @Nullable Object getPayload();

  /** What is wrong, in English, such as "must not be blank". */
  String getDescription();

  /** What is wrong, in the locale's language if there are messages for it, else in English. */
  String getDescription(Locale locale);

  /** What to call the fields, or the table if there are none, in front of the description. */
  String getLabel(Locale locale);
}
