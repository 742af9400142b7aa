package dev.rowguard.internal.change;

import dev.rowguard.internal.record.Dirty;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.TableRecord;
import org.jooq.impl.TableRecordImpl;
import org.jspecify.annotations.Nullable;

/**
 * Shows records to a lambda as they will be stored, and finds out whether it reads a value that is
 * not known yet. jOOQ has no hook on a read, so such a column holds a {@link Blank} for the length
 * of the call, which fails the getter's cast.
 */
public final class Showing {
  /** In a row's dress, marks a column that is to be blank. */
  static final Object HIDDEN = new Object();

  /** A value of no column's type, which objects to being used. */
  private static final class Blank {
    boolean used;
    boolean over;

    private void use() {
      if (!over) {
        used = true;
        throw new IllegalStateException("This value is not known before the write");
      }
    }

    @Override
    public boolean equals(@Nullable Object other) {
      use();
      return this == other;
    }

    @Override
    public int hashCode() {
      use();
      return 0;
    }

    @Override
    public String toString() {
      use();
      return "?";
    }
  }

  private final Deque<Runnable> undo = new ArrayDeque<>();
  private final Blank blank = new Blank();
  private boolean hasBlanks;

  private Showing() {}

  /** Runs the code, and gives null if it would need a value that is not known yet. */
  public static <T> @Nullable T ask(Collection<Change> shown, Supplier<T> code) {
    boolean dressed = false;
    for (Change change : shown) {
      if (change.isOpaque()) {
        return null;
      }
      dressed |= !change.row.dress.isEmpty();
    }
    return dressed ? new Showing().run(shown, code) : code.get();
  }

  private <T> @Nullable T run(Collection<Change> shown, Supplier<T> code) {
    try {
      shown.forEach(
          change -> change.row.dress.forEach((column, value) -> dress(change, column, value)));
      T answer = code.get();
      return blank.used ? null : answer;
    } catch (RuntimeException e) {
      if (!hasBlanks || !(blank.used || isMiscast(e))) {
        throw e;
      }
      return null;
    } finally {
      blank.over = true;
      undo.forEach(Runnable::run);
    }
  }

  private void dress(Change change, int column, @Nullable Object value) {
    TableRecordImpl<?> record = change.view();
    Object own = record.get(column);
    Object original = record.original(column);
    boolean touched = Dirty.isTouched(record, column);
    undo.push(() -> put(record, column, original, own, touched));
    hasBlanks |= value == HIDDEN;
    put(record, column, change.before(column), value == HIDDEN ? blank : value, touched);
  }

  private static void put(
      TableRecord<?> record,
      int column,
      @Nullable Object original,
      @Nullable Object value,
      boolean touched) {
    Dirty.put(record, column, touched ? original : value, value, touched);
  }

  /** A cast that is the rule's own bug fails again on the stored row. */
  private static boolean isMiscast(Throwable thrown) {
    return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
        .limit(20)
        .anyMatch(
            e ->
                e instanceof ClassCastException
                    || String.valueOf(e.getMessage()).contains(Blank.class.getName()));
  }
}
