package dev.rowguard.jooq.internal.transaction;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.jooq.internal.jdbc.InertJdbc;
import org.jooq.Configuration;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jooq.UpdatableRecord;
import org.jooq.conf.Settings;
import org.jooq.impl.DefaultConfiguration;

/** Puts a record back as a snapshot has it, down to the flag that jOOQ does not show. */
public final class Restorer {
  private Restorer() {}

  public static void restore(TableRecord<?> record, Snapshot snapshot) {
    snapshot.restore(record);
    Configuration configuration = record.configuration();
    if (record instanceof UpdatableRecord<?> updatable
        && configuration != null
        && readsFetchedFlag(configuration, record.getTable())) {
      boolean fetched =
          !snapshot.hadNoRow()
              && requireNonNull(record.getTable().getPrimaryKey()).getFields().stream()
                  .allMatch(key -> record.original(key) != null);
      // An insert sets the flag and a delete clears it, also when neither reaches a database.
      Settings plain =
          new Settings().withReturnIdentityOnUpdatableRecord(false).withExecuteLogging(false);
      record.attach(
          new DefaultConfiguration()
              .set(InertJdbc.provider(1))
              .set(configuration.dialect())
              .set(plain));
      try {
        if (fetched) {
          updatable.insert();
        } else {
          updatable.delete();
        }
      } finally {
        record.attach(configuration);
        snapshot.restore(record);
      }
    }
  }

  /** Whether jOOQ chooses between insert and update by a record's hidden "fetched" flag. */
  public static boolean readsFetchedFlag(Configuration configuration, Table<?> table) {
    return Operation.hasUpdatableKeys(configuration)
        || (Boolean.TRUE.equals(configuration.settings().isExecuteWithOptimisticLocking())
            && table.getRecordVersion() == null
            && table.getRecordTimestamp() == null);
  }
}
