package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.statement.Dml;
import java.sql.Connection;
import java.util.List;
import java.util.Objects;
import org.jooq.Configuration;
import org.jooq.DDLQuery;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.Query;
import org.jooq.Select;
import org.jooq.impl.DefaultConnectionProvider;

/**
 * The listener of observe mode. It lends no connection and alters no exception, so a statement runs
 * as it does without a guard. It throws only for {@link LostInput}.
 */
final class Onlooker implements ExecuteListener {
  private static final long serialVersionUID = 1L;

  private final transient Installation installation;

  Onlooker(Installation installation) {
    this.installation = installation;
  }

  /** The statement has no connection yet, so that a pool of one can lend it to the check. */
  @Override
  public void start(ExecuteContext context) {
    Query query = context.query();
    Write write = query == null ? null : Writes.claim(query);
    if (write != null) {
      write.enter(null);
    } else {
      LostInput.refuse(installation.guard, context);
    }
    if (Guard.isOff()
        || query instanceof DDLQuery
        || context.batchQueries().length == 0
        || (query instanceof Select<?> && !installation.guard.hasDeclaredRules())) {
      return;
    }
    installation.guard.quietly(
        () -> {
          if (query != null && write != null) {
            startRecord(context, query, write);
          } else if (query == null
              || !Installation.collectsBatch(requireNonNull(query.configuration()))) {
            startStatements(context);
          }
        });
  }

  private void startRecord(ExecuteContext context, Query query, Write write) {
    boolean collected = Installation.collectsBatch(write.configuration);
    Sighting sighting = collected ? (Sighting) write.configuration.data(Sighting.class) : null;
    sighting =
        sighting != null
            ? sighting
            : new Sighting(installation, write.configuration, write.record.getTable());
    sighting.add(write, query);
    if (collected) {
      write.configuration.data(Sighting.class, sighting);
    } else {
      context.data(Sighting.class, sighting);
      sighting.judgeRecords();
    }
  }

  private void startStatements(ExecuteContext context) {
    Query first = context.batchQueries()[0];
    Configuration own = first.configuration();
    if (context.query() == null
        && own != null
        && own.data(Sighting.class) instanceof Sighting records) {
      context.data(Sighting.class, records);
      records.judgeRecords();
    } else if (context.batchMode() != ExecuteContext.BatchMode.SINGLE) {
      StatementCheck check = new StatementCheck(installation, context);
      judge(context, check.configuration, check.writes());
    }
  }

  /** The values of a bind batch are told to nobody but its statement. */
  @Override
  public void prepareEnd(ExecuteContext context) {
    if (context.batchMode() == ExecuteContext.BatchMode.SINGLE
        && context.data(Sighting.class) == null
        && !Guard.isOff()) {
      installation.guard.quietly(
          () -> {
            if (new StatementCheck(installation, context).hidesWrite(context.batchQueries()[0])) {
              Rehearsal rehearsal =
                  new Rehearsal(
                      requireNonNull(context.statement()), Objects.toString(context.sql(), ""));
              context.statement(rehearsal.statement);
              context.data(Rehearsal.class, rehearsal);
            }
          });
    }
  }

  @Override
  public void executeStart(ExecuteContext context) {
    if (context.data(Rehearsal.class) instanceof Rehearsal rehearsal) {
      installation.guard.quietly(
          () -> {
            StatementCheck check = new StatementCheck(installation, context);
            Connection held = Connections.withoutSettings(requireNonNull(context.connection()));
            judge(
                context,
                Connections.onlyOn(check.configuration, new DefaultConnectionProvider(held)),
                check.writesOfBound(rehearsal.takeRows()));
          });
    }
  }

  private void judge(
      ExecuteContext context, Configuration configuration, List<List<Dml>> statements) {
    Dml first = statements.stream().flatMap(List::stream).findFirst().orElse(null);
    if (first != null) {
      Sighting sighting = new Sighting(installation, configuration, first.table());
      context.data(Sighting.class, sighting);
      sighting.judgeStatements(statements);
    }
  }

  @Override
  public void executeEnd(ExecuteContext context) {
    // A batch of statements is observed on its own connection, which is gone at its end.
    if (context.query() == null
        && context.data(Sighting.class) instanceof Sighting sighting
        && !sighting.isOfRecords()) {
      finish(context);
    }
  }

  @Override
  public void exception(ExecuteContext context) {
    executeEnd(context);
  }

  /** By now the statement has given its connection back. */
  @Override
  public void end(ExecuteContext context) {
    finish(context);
  }

  private void finish(ExecuteContext context) {
    if (context.data(Sighting.class) instanceof Sighting sighting) {
      context.data().remove(Sighting.class);
      installation.guard.quietly(() -> sighting.finish(context));
    }
  }
}
