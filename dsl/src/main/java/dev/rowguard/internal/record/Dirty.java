package dev.rowguard.internal.record;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Method;
import java.util.BitSet;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jooq.Configuration;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jooq.conf.Settings;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/** The one place that touches changed flags, whose methods jOOQ 3.20 renamed and deprecated. */
public final class Dirty {
  private static final @Nullable Method TRACKING = tracking();

  private Dirty() {}

  public static boolean isTouched(TableRecordImpl<?> record, int column) {
    return record.changed(column);
  }

  public static BitSet touched(TableRecordImpl<?> record) {
    BitSet touched = new BitSet(record.size());
    for (int i = 0; i < record.size(); i++) {
      touched.set(i, record.changed(i));
    }
    return touched;
  }

  /** Clearing the flag also makes the value the original. */
  public static void setTouched(TableRecord<?> record, int column, boolean touched) {
    record.changed(column, touched);
  }

  /** Whether jOOQ leaves out a column that was set to the value it had. */
  public static boolean writesModifiedOnly(@Nullable Configuration configuration) {
    try {
      return TRACKING != null
          && configuration != null
          && TRACKING.invoke(configuration.settings()) instanceof Enum<?> tracking
          && tracking.name().equals("MODIFIED");
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Cannot read jOOQ's recordDirtyTracking setting", e);
    }
  }

  public static boolean isWritten(TableRecordImpl<?> record, int column, boolean modifiedOnly) {
    return record.changed(column)
        && !(modifiedOnly && Objects.deepEquals(record.get(column), record.original(column)));
  }

  public static boolean writesAny(TableRecordImpl<?> record) {
    boolean modifiedOnly = writesModifiedOnly(record.configuration());
    return modifiedOnly
        ? IntStream.range(0, record.size()).anyMatch(i -> isWritten(record, i, true))
        : record.changed();
  }

  /** Sets a value and its flag, and no other flag. */
  @SuppressWarnings("unchecked")
  public static void set(TableRecord<?> record, int column, @Nullable Object value) {
    // jOOQ marks every column when a key changes, unless the key is marked already.
    record.changed(column, true);
    record.set((Field<@Nullable Object>) requireNonNull(record.field(column)), value);
  }

  /** Sets a value as if it had been fetched. */
  public static void load(TableRecord<?> record, int column, @Nullable Object value) {
    set(record, column, value);
    record.changed(column, false);
  }

  /** The same, but an edit of the column stays on top. */
  public static void setOriginal(TableRecord<?> record, int column, @Nullable Object original) {
    put(record, column, original, record.get(column), isTouched(Tables.impl(record), column));
  }

  /** Loads the original, and sets the value on top of it if the column is to be touched. */
  public static void put(
      TableRecord<?> record,
      int column,
      @Nullable Object original,
      @Nullable Object value,
      boolean touched) {
    load(record, column, original);
    if (touched) {
      set(record, column, value);
    }
  }

  private static @Nullable Method tracking() {
    try {
      return Settings.class.getMethod("getRecordDirtyTracking");
    } catch (NoSuchMethodException before320) {
      return null;
    }
  }
}
