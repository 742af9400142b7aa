package dev.rowguard.internal.record;

import org.jooq.Configuration;
import org.jooq.RecordListener;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jooq.UpdatableRecord;
import org.jooq.conf.Settings;
import org.jooq.exception.ControlFlowSignal;
import org.jooq.impl.DefaultConfiguration;
import org.jspecify.annotations.Nullable;

/**
 * The flag by which jOOQ knows that a record has a row. No method shows it, but {@code original()}
 * copies it and {@code into(record)} writes it back.
 */
public final class Fetched {
  private static final class Updates extends ControlFlowSignal {
    private static final long serialVersionUID = 1L;
  }

  /** Stops a {@code store()} as soon as it has chosen by the flag. */
  private static final Configuration PROBE =
      new DefaultConfiguration()
          .set(new Settings().withUpdatablePrimaryKeys(true))
          .set(
              RecordListener.onInsertStart(
                      context -> {
                        throw new ControlFlowSignal();
                      })
                  .onUpdateStart(
                      context -> {
                        throw new Updates();
                      }));

  private final TableRecord<?> carrier;

  Fetched(TableRecord<?> record) {
    Configuration attached = record.configuration();
    // Or the copy would fire the user's load events.
    record.detach();
    try {
      carrier = record.original();
    } finally {
      record.attach(attached);
    }
  }

  public static boolean isSet(UpdatableRecord<?> record) {
    UpdatableRecord<?> copy = (UpdatableRecord<?>) new Fetched(record).carrier;
    copy.attach(PROBE);
    try {
      copy.store();
    } catch (ControlFlowSignal choice) {
      return choice instanceof Updates;
    }
    throw new IllegalStateException("jOOQ stored a record without a Start event");
  }

  /** Whether jOOQ reads the flag under these settings. */
  public static boolean matters(Configuration configuration, Table<?> table) {
    return hasUpdatableKeys(configuration)
        || (Boolean.TRUE.equals(configuration.settings().isExecuteWithOptimisticLocking())
            && table.getRecordVersion() == null
            && table.getRecordTimestamp() == null);
  }

  public static boolean hasUpdatableKeys(@Nullable Configuration configuration) {
    return configuration != null
        && Boolean.TRUE.equals(configuration.settings().isUpdatablePrimaryKeys());
  }

  /** Gives the record this flag. It overwrites the record's values too. */
  void writeTo(TableRecord<?> record) {
    Configuration attached = record.configuration();
    carrier.into(record);
    record.attach(attached);
  }
}
