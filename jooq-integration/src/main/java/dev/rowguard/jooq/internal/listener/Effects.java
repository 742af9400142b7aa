package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.PlainSql;
import dev.rowguard.jooq.internal.statement.Dmls;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jooq.DDLQuery;
import org.jooq.ExecuteContext;
import org.jooq.Query;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/** What the statements of one run do to their connection's transaction. */
record Effects(List<PlainSql.Effect> all) {
  private static final PlainSql.Effect WRITE = new PlainSql.Effect(PlainSql.Kind.WRITE, "");

  /** Null if they only read. */
  static @Nullable Effects of(ExecuteContext context) {
    if (context.query() instanceof Select<?>) {
      return Execution.of(context) == null ? null : new Effects(List.of(WRITE));
    }
    Query[] queries = context.batchQueries();
    List<PlainSql.Effect> all = new ArrayList<>(1);
    for (int i = 0; i < queries.length; i++) {
      if (Dmls.isTyped(queries[i])) {
        all.add(WRITE);
      } else {
        if (queries[i] instanceof DDLQuery) {
          // jOOQ may have spelt it as a block, or as a delete.
          all.add(new PlainSql.Effect(PlainSql.Kind.UNCERTAIN, ""));
        }
        all.addAll(PlainSql.effects(Objects.toString(context.batchSQL()[i], "")));
      }
    }
    if (context.routine() != null) {
      all.addAll(PlainSql.effects(Objects.toString(context.sql(), "")));
    }
    return all.isEmpty() ? null : new Effects(all);
  }

  /** Throws if a statement would commit what must not be. */
  void before(Lease lease, Backend backend) {
    for (PlainSql.Effect effect : all) {
      Transaction open = effect.kind() == PlainSql.Kind.WRITE ? null : lease.transaction();
      Gathering gathering = open == null ? null : open.gathering();
      if (open != null && commits(effect.kind(), backend)) {
        open.verifyAll();
      } else if (gathering != null && effect.kind().mayCommit()) {
        // It need not commit, so a parent that still waits for its children does not stop it.
        gathering.throwIfDoomed();
      }
    }
  }

  /** Whether the run begins by rolling back what {@code db.batched} has buffered. */
  static boolean rollsBackBuffer(ExecuteContext context) {
    String sql = Objects.toString(context.sql(), "").stripLeading();
    return sql.regionMatches(true, 0, "rollback", 0, "rollback".length())
        && context.connection() != null
        && Connections.isBatched(context.connection());
  }

  static boolean mayCommit(String sql, Backend backend) {
    return PlainSql.effects(sql).stream()
        .anyMatch(
            effect -> effect.kind() == PlainSql.Kind.UNCERTAIN || commits(effect.kind(), backend));
  }

  private static boolean commits(PlainSql.Kind kind, Backend backend) {
    return switch (kind) {
      case COMMIT -> true;
      case DEFINITION -> backend.definitionCommits();
      case BEGIN -> backend.beginCommits();
      default -> false;
    };
  }

  /** Whether a transaction that is gone after their error was rolled back, and not committed. */
  boolean failOnlyByRollback() {
    return all.stream().allMatch(effect -> effect.kind() == PlainSql.Kind.WRITE)
        || (all.size() == 1 && all.get(0).kind() == PlainSql.Kind.COMMIT);
  }

  void after(Execution execution, Backend backend) {
    for (PlainSql.Effect effect : all) {
      if (effect.kind() == PlainSql.Kind.WRITE) {
        execution.wrote();
      } else {
        follow(effect, execution.lease(), backend);
      }
    }
  }

  private static void follow(PlainSql.Effect effect, Lease lease, Backend backend) {
    Transaction open = lease.transactionAsKnown();
    boolean commits = commits(effect.kind(), backend);
    Gathering gathering = open == null ? null : open.gathering();
    if (gathering != null) {
      gathering.learnt().clear();
    }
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
