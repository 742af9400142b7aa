package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.failure.Template;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.Declaration;
import java.util.ArrayList;
import java.util.List;
import org.jooq.Record;
import org.jooq.TableField;
import org.jspecify.annotations.Nullable;

/**
 * Collects the failures of one record while a rule runs. A description given here is plain text:
 * braces in it stay braces. A bundle may translate it by a code of your own.
 *
 * @param <R> the record
 */
public final class Failures<R extends Record> {
  private final Change change;
  private final List<Entry> entries = new ArrayList<>(0);
  private boolean open = true;

  Failures(Change change) {
    this.change = change;
  }

  /** Adds a failure of one field. */
  public Entry add(TableField<R, ?> field, String code, String description) {
    return add(List.of(field), code, description);
  }

  /** Adds a failure of the record as a whole. */
  public Entry add(String code, String description) {
    return add(List.of(), code, description);
  }

  /** Adds one failure that blames several fields. */
  public Entry add(List<? extends TableField<R, ?>> fields, String code, String description) {
    if (!open) {
      throw new IllegalStateException("Failures can be added only while the rule runs");
    }
    int[] columns = Tables.indexesOf(change.model.table, fields);
    FailureSpec spec =
        FailureSpec.of(code)
            .on(change.model.fieldsAt(columns))
            .message(Template.literal(requireNonNull(description, "description")));
    Entry entry = new Entry(spec, columns.length == 0 ? null : change.valueOf(columns));
    entries.add(entry);
    return entry;
  }

  void close(Declaration rule, RowFailures found) {
    open = false;
    for (int i = 0; i < entries.size(); i++) {
      Entry entry = entries.get(i);
      if (!rule.muted().test(entry.spec)) {
        found.add(entry.spec, entry.value);
      }
    }
  }

  /** A failure that has just been added, and can still be given details. */
  public static final class Entry {
    private final @Nullable Object value;
    private FailureSpec spec;

    private Entry(FailureSpec spec, @Nullable Object value) {
      this.spec = spec;
      this.value = value;
    }

    /**
     * Adds a named argument, which a bundle's message may show as {@code {name}}. A null is left
     * out of the arguments.
     */
    public Entry argument(String name, @Nullable Object argument) {
      spec = argument == null ? spec.supplying(name) : spec.argument(name, argument);
      return this;
    }

    /** Attaches an object of yours. */
    public Entry payload(Object payload) {
      spec = spec.payload(requireNonNull(payload, "payload"));
      return this;
    }

    /** Makes it a warning, which lets the write go ahead. */
    public Entry warning() {
      spec = spec.asWarning();
      return this;
    }
  }
}
