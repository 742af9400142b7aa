package dev.rowguard.jooq;

import static java.util.Objects.requireNonNull;

import dev.rowguard.RuleDescription;
import dev.rowguard.Rules;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.plan.Listing;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Options;
import dev.rowguard.jooq.internal.listener.Listeners;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.RecordListener;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/**
 * Checks writes against rules before they are sent. Immutable, and safe to share between threads.
 * Keep one for the application's life: it remembers what it reads from the database's catalogue,
 * and notices when that changes.
 */
public final class RowGuard {
  /** What becomes of an invalid write. A later release may add to these. */
  public enum Mode {
    /**
     * Nothing changes: no write is refused, withheld, prepared or locked. Each failure is logged,
     * and reaches both callbacks.
     */
    OBSERVE,
    /**
     * It throws at once, with a subtype of what jOOQ or Spring throws for that kind of fault.
     * {@link ValidationResult#carriedBy} gives the failures.
     */
    DROP_IN,
    /**
     * In a transaction it is withheld, and one {@link ValidationException} has every failure at the
     * end. This is the default.
     */
    GATHER
  }

  private final Guard guard;

  private RowGuard(Rules rules, Options options) {
    guard = new Guard(rules, options);
  }

  /** A guard for these rules, and for the schema's rules on every generated table. */
  public static RowGuard of(Rules rules) {
    return new RowGuard(requireNonNull(rules, "rules"), Options.DEFAULT);
  }

  /** The rules. */
  public Rules getRules() {
    return guard.rules;
  }

  /** The mode. */
  public Mode getMode() {
    return guard.options.mode();
  }

  /** A guard in another mode. */
  public RowGuard withMode(Mode mode) {
    return with(guard.options.withMode(requireNonNull(mode, "mode")));
  }

  /**
   * Whether the schema's keys and checks may cost queries before a write; they do by default.
   * Without them the database reports those failures, one at a time and at once. Declared rules
   * still query.
   */
  public RowGuard withLookAhead(boolean lookAhead) {
    Options o = guard.options;
    return with(o.withFlags(lookAhead, o.throwAtOnce(), o.strict()));
  }

  /** Whether an invalid write throws at once even in a transaction, so that none is withheld. */
  public RowGuard withThrowAtOnce(boolean throwAtOnce) {
    Options o = guard.options;
    return with(o.withFlags(o.lookAhead(), throwAtOnce, o.strict()));
  }

  /** Whether to refuse a write that cannot be checked, such as plain SQL, instead of sending it. */
  public RowGuard withStrict(boolean strict) {
    Options o = guard.options;
    return with(o.withFlags(o.lookAhead(), o.throwAtOnce(), strict));
  }

  /** Hands each warning to this callback alone, when its record is checked for a write. */
  public RowGuard withWarnings(Consumer<? super ValidationFailure> callback) {
    Options o = guard.options;
    return with(o.withCallbacks(requireNonNull(callback, "callback"), o.onFailure()));
  }

  /** Also hands each failure of a write to this callback, when it is found, say to count it. */
  public RowGuard withFailures(Consumer<? super ValidationFailure> callback) {
    Options o = guard.options;
    return with(
        o.withCallbacks(
            o.onWarning(), o.onFailure().andThen(requireNonNull(callback, "callback"))));
  }

  /** Throws what the function makes of each {@link ValidationException}, in its place. */
  public RowGuard withException(
      Function<? super ValidationException, ? extends RuntimeException> function) {
    return with(guard.options.withException(requireNonNull(function, "function")));
  }

  /**
   * Derives a configuration whose writes are checked. The guard runs after the listeners that are
   * there, and takes the place of any other guard. Add later listeners with {@code
   * deriveAppending}, since {@code derive} replaces the guard's.
   *
   * <p>In a transaction, by default an invalid write is withheld and returns normally, with a count
   * of 0. The transaction then ends in one {@link ValidationException} with every failure.
   */
  public Configuration install(Configuration configuration) {
    return Listeners.install(
        new Installation(guard), requireNonNull(configuration, "configuration"));
  }

  /**
   * A listener to register in place of {@link #install}. It throws for each invalid record, and
   * gathers, locks and restores nothing.
   */
  public RecordListener recordListener() {
    return Listeners.alone(guard);
  }

  /**
   * An empty unit of work. It has this guard's rules, whichever is installed on {@code db}, if any.
   */
  public UnitOfWork unitOfWork(DSLContext db) {
    return new UnitOfWork(Installation.of(guard, db.configuration()), db.configuration());
  }

  /**
   * What the transaction of {@code tx} would fail with if it ended now. Call {@code
   * throwIfFailed()} on it before doing something that cannot be undone.
   *
   * @throws IllegalStateException if {@code tx} is in no guarded transaction
   */
  public ValidationResult failuresSoFar(DSLContext tx) {
    try (Lease lease = new Lease(tx.configuration().connectionProvider())) {
      Gathering gathering = gatheringOn(lease);
      if (guard.observes()) {
        return FailureList.NONE;
      }
      lease.sendBuffered();
      return gathering.soFar();
    }
  }

  /**
   * Has the transaction of {@code tx} gather its failures from here on, as in {@link Mode#GATHER},
   * where the guard would throw at once. It changes nothing in {@link Mode#OBSERVE}.
   *
   * @throws IllegalStateException if {@code tx} is in no guarded transaction
   */
  public void gather(DSLContext tx) {
    try (Lease lease = new Lease(tx.configuration().connectionProvider())) {
      gatheringOn(lease).want(true);
    }
  }

  /**
   * An audit of the rows that a table holds.
   *
   * @throws IllegalArgumentException if the table has no primary key
   */
  public Audit audit(DSLContext db, Table<?> table) {
    Table<?> canonical = Tables.canonical(table);
    if (canonical.getPrimaryKey() == null) {
      throw new IllegalArgumentException(
          "An audit pages by primary key, and " + table.getName() + " has none");
    }
    return new Audit(installation(db), db.configuration(), canonical);
  }

  /** The table's rules on this database, each with where it is checked. */
  public List<RuleDescription> describe(DSLContext db, Table<?> table) {
    Database database = Database.reading(installation(db), db.configuration());
    database.refresh(List.of(Tables.canonical(table)), true);
    return Listing.of(database.planner(), table, database.looksAhead());
  }

  /**
   * Runs writes that no guard checks, not even in a flush. It holds for this thread, until the
   * block ends.
   */
  public static void unchecked(Runnable writes) {
    Guard.unchecked(
        () -> {
          writes.run();
          return true;
        });
  }

  /** The same, and gives what the block returns. */
  public static <T extends @Nullable Object> T uncheckedResult(Supplier<T> writes) {
    return Guard.unchecked(writes);
  }

  private static Gathering gatheringOn(Lease lease) {
    Transaction transaction = lease.transaction();
    Gathering gathering = transaction == null ? null : transaction.gathering();
    if (gathering == null) {
      throw new IllegalStateException(
          "This context is in no guarded transaction. Pass the transaction's own, such as tx.dsl().");
    }
    return gathering;
  }

  private Installation installation(DSLContext db) {
    return Installation.of(guard, db.configuration()).gathering();
  }

  private RowGuard with(Options options) {
    return new RowGuard(guard.rules, options);
  }
}
