package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.Failure;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.guard.Explanation;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.InertJdbc;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.statement.Dmls;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jooq.CloseableQuery;
import org.jooq.ConnectionProvider;
import org.jooq.ExecuteContext;
import org.jooq.ResultQuery;
import org.jooq.tools.jdbc.DefaultConnection;
import org.jooq.tools.jdbc.DefaultPreparedStatement;
import org.jspecify.annotations.Nullable;

/**
 * One run of a statement that writes or steers a transaction. It holds a lease from the check until
 * the statement is closed.
 *
 * <p>Where it can, it is the run's connection provider. It then lends the lease's connection, or
 * for a withheld statement one that leads nowhere. Otherwise jOOQ has the connection already.
 */
final class Execution implements ConnectionProvider {
  private final ExecuteContext context;
  private Lease lease;
  private @Nullable Fate fate;
  private @Nullable Connection inert;
  private @Nullable Attempt attempt;
  private @Nullable Rehearsal rehearsal;
  private final Carrier carrier = new Carrier();

  /** Judges the rows of a bind batch, once they are bound. */
  private @Nullable Function<List<Map<Integer, @Nullable Object>>, Fate> lateJudge;

  private boolean careful;

  private boolean refused;
  private boolean asked;
  private boolean checked;
  private boolean keepsLease;
  private boolean executed;
  private boolean finished;
  private boolean settled;
  private @Nullable RuntimeException commitFailure;
  private Runnable onUndone = () -> {};
  private Runnable onWithheld = () -> {};

  private Execution(ExecuteContext context, Lease lease) {
    this.context = context;
    this.lease = lease;
    context.data(Execution.class, this);
  }

  static @Nullable Execution of(ExecuteContext context) {
    return (Execution) context.data(Execution.class);
  }

  /** Steps in as the provider, before anybody has asked for the connection. */
  static void provide(ExecuteContext context, Lease lease) {
    context.connectionProvider(new Execution(context, lease));
  }

  /** The run's execution, or else one on the connection of the statement that jOOQ has made. */
  static Execution join(ExecuteContext context) {
    Execution execution = of(context);
    if (execution == null) {
      execution =
          new Execution(
              context, Lease.of(Connections.withoutSettings(requireNonNull(context.connection()))));
      execution.settleOnClose();
    }
    return execution;
  }

  @Override
  public Connection acquire() {
    asked = true;
    return new DefaultConnection(null) {
      @Override
      public Connection getDelegate() {
        return inert != null ? inert : lease.connection();
      }

      @Override
      public PreparedStatement prepareStatement(String sql) throws SQLException {
        // In db.batched the check is yet to come.
        boolean once = inert == null && (fate == null ? !checked : !fate.isObserved());
        Backend backend = once ? Backends.of(context.dialect()) : null;
        return isOwn(sql)
            ? carrier.prepare(getDelegate(), sql, backend)
            : super.prepareStatement(sql);
      }
    };
  }

  private boolean isOwn(String sql) {
    return attempt == null
        && context.query() != null
        && Dmls.targetOf(context.query()) != null
        && sql.equals(context.sql());
  }

  Way way() {
    return context.query() == null ? Way.BATCH : carrier.hasBuffer() ? Way.BUFFER : Way.ALONE;
  }

  /** jOOQ calls this when it closes the statement, whatever the user's listeners throw. */
  @Override
  public void release(Connection connection) {
    settle();
  }

  /**
   * Whether the check is to run now. If a listener of the user's has given jOOQ another connection,
   * it must wait for the statement: jOOQ gives that connection back only by closing a statement.
   */
  boolean takeCheck() {
    if (checked) {
      return false;
    }
    Connection connection = context.connection();
    if (context.statement() == null && (!asked || mayBeBuffered())) {
      return false;
    }
    if (!asked) {
      lease.close();
      lease = Lease.of(Connections.withoutSettings(requireNonNull(connection)));
      settleOnClose();
    }
    checked = true;
    return true;
  }

  /** Only its statement will tell. */
  private boolean mayBeBuffered() {
    return context.query() != null && lease.isBatched();
  }

  private void settleOnClose() {
    context.statement(closing(requireNonNull(context.statement()), context.statement()));
  }

  /**
   * A statement that acts as one and closes another, but first ends the lease on its connection.
   */
  private PreparedStatement closing(PreparedStatement acting, Statement real) {
    return new DefaultPreparedStatement(acting) {
      @Override
      public void close() throws SQLException {
        try (real) {
          settle();
        }
      }
    };
  }

  Lease lease() {
    return lease;
  }

  void pass(Fate passed) {
    fate = passed;
    careful = !passed.isWithheld() && passed.isCareful();
    carrier.require(careful ? null : passed.gate());
    if (passed.isWithheld()) {
      withhold();
    } else if (careful) {
      // An error that comes now is an earlier write's.
      Connections.drain(lease.connection());
    }
  }

  /** Lets a bind batch pass for now, and has each part of it judged just before it is sent. */
  void passUntilBound(Fate unjudged, Function<List<Map<Integer, @Nullable Object>>, Fate> judge) {
    lease.holdTogether();
    fate = unjudged;
    lateJudge = judge;
    careful = true;
  }

  private void withhold() {
    inert = InertJdbc.connection();
    onWithheld.run();
  }

  /**
   * Takes what to do if the write is withheld, before it is sent or once the database has refused
   * it.
   */
  void onWithheld(Runnable step) {
    onWithheld = step;
  }

  /** Leaves the lease to a later statement of the same batch, unless this one fails. */
  void keepLease() {
    keepsLease = asked;
  }

  /** Takes what to do if the write fails and leaves no trace in the database. */
  void onUndone(Runnable step) {
    onUndone = step;
  }

  /**
   * Sees to it that a withheld write has a statement that sends nothing, and any other a real one.
   * The loader supplies a statement that it has kept from an earlier row: of either kind, and
   * closed if that row's connection has gone back to a pool.
   */
  void prepared() {
    PreparedStatement statement = requireNonNull(context.statement());
    boolean returnsRows = context.query() instanceof ResultQuery<?>;
    if (inert != null && (returnsRows || !InertJdbc.isInert(statement))) {
      context.statement(closing(InertJdbc.statement(returnsRows), statement));
    } else if (inert == null && isUseless(statement)) {
      context.statement(Jdbc.call(() -> lease.connection().prepareStatement(context.sql())));
    }
    if (carrier.findsFault(lease)) {
      careful = true;
      requireNonNull(fate).distrust();
    }
    boolean kept = fate != null && fate.isBuffered();
    carrier.expect(kept ? fate : null);
    // In a buffer that is not the guard's, an error may be that of any write.
    if (inert == null
        && attempt == null
        && fate != null
        && (careful || kept || !lease.isBatched())) {
      boolean batch = context.batchMode() != ExecuteContext.BatchMode.NONE;
      PreparedStatement acting = requireNonNull(context.statement());
      if (fate.isObserved() || lateJudge != null) {
        rehearsal = new Rehearsal(acting, Objects.toString(context.sql(), ""));
        rehearsal.follow(fate);
        acting = rehearsal.statement;
      }
      attempt =
          new Attempt(
              acting,
              fate,
              lease,
              new Attempt.Manner(batch, careful, returnsRows, carrier.isAtomic()),
              this::refuse);
      context.statement(attempt);
    }
  }

  private void refuse(boolean withheld) {
    refused = !withheld;
    if (withheld) {
      withhold();
    }
  }

  private boolean isUseless(PreparedStatement statement) {
    return mayFollowWithheld() ? InertJdbc.isInert(statement) : Jdbc.call(statement::isClosed);
  }

  private boolean mayFollowWithheld() {
    Gathering gathering = fate == null ? null : fate.database().gathering();
    return gathering != null && !gathering.withheld().isEmpty();
  }

  void executing() {
    if (lateJudge != null) {
      inert = null;
      Fate judged = lateJudge.apply(requireNonNull(rehearsal).takeRows());
      pass(judged);
      requireNonNull(attempt).resume(judged);
      rehearsal.follow(judged);
    }
    if (inert == null) {
      lease.connection();
      if (context.batchMode() != ExecuteContext.BatchMode.NONE || rehearsal != null) {
        lease.beginUndoable();
      }
      lease.sending();
      executed = true;
    }
  }

  /** Whether its own transaction cannot end before its rows have been read. */
  boolean isUnfinished() {
    return rehearsal != null && requireNonNull(fate).database().backend.hasOneWriter();
  }

  /** Notes that the statement has run. jOOQ tells of no exception if an {@link Error} stops it. */
  void finished() {
    finished = true;
  }

  /** Notes a write that the database has taken. */
  void wrote() {
    Transaction transaction = fate != null ? fate.database().transaction : lease.transaction();
    if (inert == null && transaction != null) {
      transaction.wrote();
    }
  }

  /** Puts in place of the database's error the failures that it stands for. */
  void translate() {
    RuntimeException error = context.exception();
    if (error != null && context.sqlException() != null && !isOfEarlier()) {
      context.exception(translated(error));
    }
  }

  private RuntimeException translated(RuntimeException error) {
    List<Failure> failures = attempt != null ? attempt.failures() : null;
    if (fate == null || Buffer.hasThrown(error)) {
      return error;
    }
    Explanation explanation = failures == null ? fate.explanationOf(error) : null;
    if (explanation != null) {
      // It did not come from the statement's own call, so little is known of what stands.
      boolean aborted = !settled && fate.database().backend.errorAbortsTransaction();
      Explanation.Aftermath aftermath =
          aborted ? Explanation.Aftermath.ABORTED : Explanation.Aftermath.PARTIAL;
      failures = fate.trace(explanation, requireNonNull(Connections.sqlCause(error)), aftermath);
    }
    return failures == null || failures.isEmpty()
        ? error
        : fate.database().refused(failures, error);
  }

  /** In {@code db.batched}, preparing a statement sends those that were buffered before it. */
  private boolean isOfEarlier() {
    return !executed && Connections.isBatched(lease.connection());
  }

  /** Ends the lease. It never throws: jOOQ would swallow that, or skip other listeners. */
  void settle() {
    RuntimeException error = context.exception();
    boolean well = finished && error == null && !refused;
    if (attempt != null) {
      attempt.end();
    }
    if (rehearsal != null) {
      rehearsal.follow(null);
    }
    carrier.expect(null);
    if (settled || (keepsLease && well)) {
      return;
    }
    settled = true;
    // After any other exception, such as a listener's, a statement that was sent stands.
    boolean unsent = refused || !executed || (context.sqlException() != null && !finished);
    boolean undone = !well && (unsent || lease.isAtomic());
    try {
      if (well) {
        lease.commit();
      } else {
        lease.close();
      }
    } catch (RuntimeException e) {
      if (error != null) {
        error.addSuppressed(e);
      } else {
        undone = true;
        commitFailure = e;
      }
    }
    if (undone) {
      onUndone.run();
    }
  }

  /** The last event. A statement that is kept open would stay on a connection that is gone. */
  void end() {
    settle();
    if (asked && context.statement() != null && context.query() instanceof CloseableQuery kept) {
      kept.close();
    }
  }

  /** jOOQ may swallow this exception once, but then asks again. */
  void throwIfNotStored() {
    if (commitFailure != null) {
      throw translated(commitFailure);
    }
    if (refused && context.exception() == null) {
      // Under THROW_NONE, jOOQ has dropped the database's error.
      throw requireNonNull(fate)
          .database()
          .refused(requireNonNull(requireNonNull(attempt).failures()), null);
    }
  }
}
