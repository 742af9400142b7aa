package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.statement.PlainSql;
import dev.rowguard.jooq.internal.statement.StatementRows;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jooq.DDLQuery;
import org.jooq.ExecuteContext;
import org.jooq.Merge;
import org.jooq.Query;
import org.jooq.SQLDialect;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/** What the statements of one run do to their connection's transaction. */
record Effects(List<PlainSql.Effect> all) {
  private static final PlainSql.Effect WRITE = new PlainSql.Effect(PlainSql.Kind.WRITE, "");

  /** Null if they only read. */
  static @Nullable Effects of(ExecuteContext context) {
    if (context.query() instanceof Select<?>) {
      return null;
    }
    Query[] queries = context.batchQueries();
    List<PlainSql.Effect> all = new ArrayList<>(1);
    for (int i = 0; i < queries.length; i++) {
      if (StatementRows.target(queries[i]) != null || queries[i] instanceof Merge<?>) {
        all.add(WRITE);
      } else {
        if (queries[i] instanceof DDLQuery) {
          // jOOQ may have spelt it as a block, or as a delete.
          all.add(new PlainSql.Effect(PlainSql.Kind.UNCERTAIN, ""));
        }
        all.addAll(PlainSql.effects(Objects.toString(context.batchSQL()[i], "")));
      }
    }
    return all.isEmpty() ? null : new Effects(all);
  }

  /** Throws if a statement would commit what must not be. */
  void before(Lease lease) {
    for (PlainSql.Effect effect : all) {
      Transaction open = effect.kind() == PlainSql.Kind.WRITE ? null : lease.transaction();
      Gathering gathering = open == null ? null : open.gathering();
      if (open != null && effect.kind() == PlainSql.Kind.COMMIT) {
        open.verifyAll();
      } else if (gathering != null && mayCommit(effect.kind())) {
        // It need not commit, so a parent that still waits for its children does not stop it.
        gathering.throwIfDoomed();
      }
    }
  }

  private static boolean mayCommit(PlainSql.Kind kind) {
    return kind == PlainSql.Kind.BEGIN
        || kind == PlainSql.Kind.DEFINITION
        || kind == PlainSql.Kind.UNCERTAIN;
  }

  void after(Execution execution, SQLDialect family) {
    for (PlainSql.Effect effect : all) {
      if (effect.kind() == PlainSql.Kind.WRITE) {
        execution.wrote();
      } else {
        follow(effect, execution.lease(), family);
      }
    }
  }

  private static void follow(PlainSql.Effect effect, Lease lease, SQLDialect family) {
    Transaction open = lease.transactionAsKnown();
    boolean likeMySql = family == SQLDialect.MARIADB || family == SQLDialect.MYSQL;
    boolean commits =
        switch (effect.kind()) {
          case COMMIT -> true;
          case DEFINITION -> likeMySql || family == SQLDialect.H2;
          case BEGIN -> likeMySql;
          default -> false;
        };
    if (open != null && (commits || effect.kind() == PlainSql.Kind.ROLLBACK)) {
      open.endedByStatement(commits);
    } else if (open != null && effect.kind() == PlainSql.Kind.SAVEPOINT) {
      open.journal().savepoint(effect.savepoint());
    } else if (open != null && effect.kind() == PlainSql.Kind.RELEASE) {
      open.journal().release(effect.savepoint());
    } else if (open != null && effect.kind() == PlainSql.Kind.ROLLBACK_TO) {
      open.journal().rollBackTo(effect.savepoint());
    }
    if (effect.kind() == PlainSql.Kind.BEGIN && lease.transactionAsKnown() == null) {
      lease.begunByStatement();
    }
  }
}
