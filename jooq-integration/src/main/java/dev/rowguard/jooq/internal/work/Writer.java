package dev.rowguard.jooq.internal.work;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Snapshot;
import dev.rowguard.internal.rows.Links;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Explanation;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jooq.Configuration;
import org.jooq.TableRecord;
import org.jooq.UpdatableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Sends ordered changes, which have been checked, on the transaction's connection. A write that the
 * database refuses is set aside with those that follow it, and tried again after the rest: a
 * trigger or a constraint may want an order that no rule knows.
 */
final class Writer {
  /** Below this, a batch and its savepoint cost more than they save. */
  private static final int MIN_BULK = 8;

  private record Refusal(Change change, DatabaseError said, RuntimeException error) {}

  /** Ends a batch, or a pass that is not careful. */
  private static final class Refused extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Refused() {
      super(null, null, true, false);
    }
  }

  private final Database database;
  private final Connection connection;
  private final Configuration quiet;
  private final Links links;
  private final IdentityHashMap<TableRecord<?>, Refusal> refusals = new IdentityHashMap<>();
  private final Set<TableRecord<?>> waiting = Collections.newSetFromMap(new IdentityHashMap<>());
  private final List<Change> aside = new ArrayList<>();
  private Function<Change, List<Change>> followers = change -> List.of();

  /** That of the run which is being gathered. */
  private @Nullable Shape shape;

  /** Whether a refused write must be rolled back. */
  private boolean needsSavepoints;

  /** Whether a refused write is set aside, or else ends the pass. */
  private boolean careful;

  /** Whether a row was written after one was refused, which may have made room for that. */
  private boolean progressed;

  Writer(Database database, Links links) {
    this.database = database;
    this.links = links;
    connection = database.lease.connection();
    quiet = database.writes();
  }

  /** Writes all, or throws the failures in the order queued. */
  void write(Precedence order, List<Change> queued) {
    followers = order::followersOf;
    needsSavepoints =
        database.backend.errorAbortsTransaction()
            || queued.stream()
                .anyMatch(change -> database.backend.refusalLeavesRows(change.model, true));
    if (needsSavepoints && isTakenWhole(order.sorted())) {
      return;
    }
    careful = true;
    pass(order.sorted());
    for (boolean backwards = true; isWorthAnotherPass(); backwards = !backwards) {
      if (backwards) {
        passBackwards();
      } else {
        pass(List.copyOf(aside));
      }
    }
    if (!refusals.isEmpty()) {
      throw failure(queued);
    }
  }

  private boolean isWorthAnotherPass() {
    return progressed
        && !aside.isEmpty()
        && (aside.size() > refusals.size()
            || refusals.values().stream().anyMatch(refusal -> refusal.said.mayDependOnOrder()));
  }

  /** Rows that are wanted in reverse would otherwise take a pass each. */
  private void passBackwards() {
    List<Change> left = List.copyOf(aside);
    begin();
    left.forEach(change -> followers.apply(change).forEach(later -> waiting.add(later.record())));
    for (int i = left.size() - 1; i >= 0; i--) {
      links.fill(left.get(i).record());
      one(left.get(i));
    }
    Collections.reverse(aside);
    progressed = aside.size() < left.size();
  }

  private void begin() {
    refusals.clear();
    waiting.clear();
    aside.clear();
    progressed = false;
  }

  /** Tries all under one savepoint, so that valid writes do not spend one each. */
  private boolean isTakenWhole(List<Change> ordered) {
    List<Snapshot> before =
        ordered.stream().map(change -> Snapshot.beforeWrite(change.record(), quiet)).toList();
    OwnSavepoint savepoint = new OwnSavepoint(connection);
    try {
      pass(ordered);
    } catch (Refused refused) {
      savepoint.rollBack();
      for (int i = 0; i < ordered.size(); i++) {
        before.get(i).restore(ordered.get(i).record());
      }
      return false;
    }
    savepoint.release();
    return true;
  }

  private RuntimeException failure(List<Change> queued) {
    List<Refusal> all =
        queued.stream()
            .filter(change -> refusals.containsKey(change.record()))
            .map(change -> requireNonNull(refusals.get(change.record())))
            .toList();
    List<Failure> failures = new ArrayList<>();
    List<RuntimeException> unexplained = new ArrayList<>();
    for (Refusal refusal : all) {
      Explanation explanation = Explanation.of(database, refusal.error, List.of(refusal.change));
      List<Failure> found =
          explanation == null
              ? List.of()
              : explanation.failures(refusal.change, Explanation.Aftermath.UNDONE);
      if (found.isEmpty() && failures.isEmpty()) {
        return refusal.error;
      }
      failures.addAll(found);
      unexplained.addAll(found.isEmpty() ? List.of(refusal.error) : List.of());
    }
    RuntimeException thrown = database.refused(failures, all.get(0).error);
    unexplained.stream().findFirst().ifPresent(thrown::addSuppressed);
    return thrown;
  }

  private void pass(List<Change> ordered) {
    begin();
    boolean modifiedOnly = Dirty.writesModifiedOnly(quiet);
    List<Change> run = new ArrayList<>();
    for (Change change : ordered) {
      if (!links.fill(change.record())) {
        // Its parent is in this very run, and has no key until that is sent.
        sendAll(run);
        if (!links.fill(change.record())
            && change.operation != Operation.DELETE
            && !waiting.contains(change.record())) {
          throw new IllegalStateException(
              "A record of "
                  + change.model.table.getName()
                  + " is linked to a parent whose key did not come back from its insert");
        }
      }
      Shape next = Shape.of(change, modifiedOnly);
      if (!next.equals(shape)) {
        sendAll(run);
        shape = next;
      }
      run.add(change);
    }
    sendAll(run);
  }

  /** Sends the run and empties it. */
  private void sendAll(List<Change> run) {
    boolean whole =
        run.size() >= MIN_BULK
            && (waiting.isEmpty()
                || run.stream().noneMatch(change -> waiting.contains(change.record())));
    Bulk bulk = whole ? Bulk.of(database, quiet, requireNonNull(shape), run) : null;
    if (bulk != null && sent(bulk, run)) {
      bulk.settle();
      progressed = !refusals.isEmpty();
    } else {
      run.forEach(this::one);
    }
    run.clear();
  }

  /**
   * A batch's error does not tell which row it is about, so a refused batch is sent again singly.
   */
  private boolean sent(Bulk bulk, List<Change> run) {
    Supplier<Boolean> whole =
        () -> {
          if (!bulk.send()) {
            throw new Refused();
          }
          return true;
        };
    try {
      return careful ? new OwnSavepoint(connection).attempt(whole) : whole.get();
    } catch (RuntimeException e) {
      if (!(e instanceof Refused) || e.getSuppressed().length > 0) {
        readError(e, run);
      }
      if (!careful) {
        throw new Refused();
      }
      return false;
    }
  }

  private void one(Change change) {
    if (waiting.contains(change.record())) {
      setAside(change);
      return;
    }
    Snapshot before =
        change.operation == Operation.DELETE ? Snapshot.beforeWrite(change.record(), quiet) : null;
    try {
      if (careful && needsSavepoints) {
        database.attempt(() -> send(change));
      } else {
        send(change);
      }
      progressed = !refusals.isEmpty();
    } catch (RuntimeException e) {
      DatabaseError said = readError(e, List.of(change));
      if (!careful) {
        throw new Refused();
      }
      refusals.put(change.record(), new Refusal(change, said, e));
      // jOOQ makes a record look deleted even if nothing was.
      if (before != null) {
        before.restore(change.record());
      }
      setAside(change);
    }
  }

  /** Throws unless the error is about a row, and the flush can go on. */
  private DatabaseError readError(RuntimeException error, List<Change> sent) {
    Explanation.requireTransaction(database, error, sent);
    DatabaseError said = database.backend.errorIn(error);
    // What is suppressed in it is a rollback that has failed.
    if (said == null || error.getSuppressed().length > 0) {
      throw error;
    }
    return said;
  }

  private void setAside(Change change) {
    aside.add(change);
    followers.apply(change).forEach(later -> waiting.add(later.record()));
  }

  /** For a record with nothing to send, of which jOOQ may still want to take note. */
  void idle(Change change) {
    send(change);
  }

  private int send(Change change) {
    TableRecord<?> record = change.record();
    Configuration attached = record.configuration();
    record.attach(quiet);
    try {
      int count =
          switch (change.operation) {
            case INSERT -> record.insert();
            case UPDATE -> ((UpdatableRecord<?>) record).update();
            default -> ((UpdatableRecord<?>) record).delete();
          };
      Connections.drain(connection);
      return count;
    } finally {
      record.attach(attached);
    }
  }
}
