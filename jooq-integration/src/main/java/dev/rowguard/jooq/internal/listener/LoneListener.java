package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Session;
import java.util.List;
import org.jooq.Configuration;
import org.jooq.TableRecord;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** Checks a record in its Start event. With no other listener, it can only throw. */
final class LoneListener extends WriteEvents implements Installation.Own {
  private static final long serialVersionUID = 1L;

  private final transient Installation installation;

  LoneListener(Installation installation) {
    this.installation = installation;
  }

  @Override
  public Installation installation() {
    return installation;
  }

  @Override
  void start(Configuration configuration, TableRecord<?> record, @Nullable Operation operation) {
    if (Guard.isOff()) {
      return;
    }
    Session session = Session.reading(installation, configuration);
    Write write = new Write(installation, record, configuration, operation);
    try {
      session.guard.prepare(record, operation);
      Change change = write.change(session, operation);
      StoredRows rows = session.rowsToRead(DSL.noCondition());
      if (Installation.collectsBatch(configuration)) {
        Inspection.ofBatched(session.planner, rows, session.looksAhead(), change);
      } else {
        Inspection.of(
            session.planner,
            rows,
            new Inspection.Mode(session.looksAhead(), false, true),
            List.of(change));
      }
      session.guard.warn(change.findings());
      if (change.hasFailed()) {
        throw session.exception(Inspection.outcome(List.of(change)), null);
      }
    } catch (RuntimeException | Error e) {
      write.restore();
      throw e;
    }
  }
}
