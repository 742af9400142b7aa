package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.jooq.internal.transaction.Frame;
import dev.rowguard.jooq.internal.transaction.Frames;
import org.jooq.DDLQuery;
import org.jooq.Query;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Statements that commit in the middle of a transaction: COMMIT, and on some databases DDL. */
final class Commits {
  private Commits() {}

  static boolean mayCommit(Query query) {
    return query instanceof QOM.Commit || query instanceof DDLQuery;
  }

  /** DDL need not commit, so a parent that still waits for its children does not stop it. */
  static void before(@Nullable Frame frame, Query query) {
    if (frame != null && query instanceof QOM.Commit) {
      frame.verifyMidway();
    } else if (frame != null) {
      frame.throwIfDoomed();
    }
  }

  static void after(@Nullable Query query) {
    Frame frame =
        query instanceof QOM.Commit ? Frames.current(requireNonNull(query.configuration())) : null;
    if (frame != null) {
      frame.keepRecords();
    }
  }
}
