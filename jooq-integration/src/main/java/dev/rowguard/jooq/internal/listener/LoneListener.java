package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Judge;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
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
  Guard guard() {
    return installation.guard;
  }

  @Override
  void start(Configuration configuration, TableRecord<?> record, @Nullable Operation operation) {
    if ((Guard.isOff() || guard().observes()) && operation != Operation.DELETE) {
      guard().requireWholeInput(record);
    }
    if (Guard.isOff()) {
      return;
    }
    Write write = new Write(installation, record, configuration, operation);
    if (guard().observes()) {
      guard().quietly(() -> Sighting.ofLoneRecord(installation, write));
      return;
    }
    Database database = Database.reading(installation, configuration);
    try {
      StoredRows rows = database.rowsToRead(DSL.noCondition());
      database.inContext(() -> write.prepare().settle(database.planner(), rows));
      Change change = write.change(database, operation);
      Check.Mode mode = new Check.Mode(database.looksAhead(), false, true).conclusively();
      Judge judge =
          new Judge(
              database,
              rows,
              Installation.collectsBatch(configuration) ? Check::runOnBatched : Check::run);
      TransactionCheck check = judge.all(mode, List.of(change));
      database.guard.tell(check.failures());
      if (check.isStopped()) {
        throw database.exception(check.verdict.toResult(), null);
      }
      check.verdict.requireJudged();
    } catch (Throwable e) {
      write.restore();
      throw e;
    }
  }
}
