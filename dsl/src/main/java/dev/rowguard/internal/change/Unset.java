package dev.rowguard.internal.change;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jooq.TableRecord;
import org.jooq.tools.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * Recognises the read of a required column that has no value. Under {@code
 * kotlinNotNullRecordAttributes} its getter throws, which is the row's fault and not the rule's.
 */
public final class Unset {
  private Unset() {}

  /** The record's columns that the exception is about; none if it has another cause. */
  public static List<Integer> readBy(Exception thrown, TableModel model, TableRecord<?> record) {
    String attribute = attributeOf(thrown, model);
    if (attribute == null) {
      return List.of();
    }
    List<Column> named =
        Stream.of(model.columns)
            .filter(column -> letters(column.field.getName()).equals(letters(attribute)))
            .toList();
    // A naming strategy may leave no match at all.
    return (named.isEmpty()
            ? Stream.of(model.columns).filter(column -> !column.filled)
            : named.stream())
        .filter(column -> column.notNull && record.get(column.index) == null)
        .map(column -> column.index)
        .toList();
  }

  /** Whether the record lacks a value that nothing will fill in. */
  public static boolean isIn(Change change) {
    return Stream.of(change.model.columns)
        .anyMatch(
            column -> column.notNull && !column.filled && change.view().get(column.index) == null);
  }

  /** The record's attribute, if its getter is where the exception has met a null. */
  public static @Nullable String attributeOf(Exception thrown, TableModel model) {
    return Stream.of(thrown.getStackTrace())
        .filter(frame -> !frame.getClassName().startsWith("kotlin."))
        .findFirst()
        .filter(frame -> thrown instanceof NullPointerException)
        .filter(frame -> frame.getClassName().equals(model.table.getRecordType().getName()))
        // Kotlin ends a value class's getter in a hash.
        .map(frame -> StringUtils.toLC(frame.getMethodName().replaceAll("^get|-.*", "")))
        .orElse(null);
  }

  private static String letters(String name) {
    return name.replaceAll("[^\\p{L}\\p{N}]", "").toLowerCase(Locale.ROOT);
  }
}
