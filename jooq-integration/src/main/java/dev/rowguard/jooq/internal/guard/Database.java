package dev.rowguard.jooq.internal.guard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.Claim;
import dev.rowguard.internal.rows.RowLocks;
import dev.rowguard.internal.rule.Ambient;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.gathering.Reporter;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.jdbc.OwnSavepoint;
import dev.rowguard.jooq.internal.query.DatabaseRows;
import dev.rowguard.jooq.internal.query.Lookups;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.sql.Connection;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jooq.Condition;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.DSLContext;
import org.jooq.ExecuteListenerProvider;
import org.jooq.RecordListenerProvider;
import org.jooq.Table;
import org.jooq.conf.SettingsTools;
import org.jooq.conf.ThrowExceptions;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jooq.impl.DefaultConnectionProvider;
import org.jspecify.annotations.Nullable;

/** The database as one check meets it: its plans, its rows and its locks. */
public final class Database {
  public final Guard guard;

  public final Backend backend;
  public final Lease lease;

  /** The transaction that the write is in, if the guard knows of one. */
  public final @Nullable Transaction transaction;

  private final Installation installation;
  final Target target;
  private final Configuration configuration;
  private final ConnectionProvider connections;
  private final CurrentPlans plans;
  private final Lookups lookups;

  private @Nullable DSLContext queries;

  private Database(
      Installation installation,
      Configuration configuration,
      Lease lease,
      @Nullable Transaction transaction) {
    this.installation = installation;
    this.configuration = configuration;
    this.lease = lease;
    this.transaction = transaction;
    guard = installation.guard;
    connections = lease.or(configuration.connectionProvider());
    target = installation.target(configuration, connections);
    backend = target.backend;
    lookups = new Lookups(connections, backend);
    plans =
        new CurrentPlans(
            target, transaction == null ? null : transaction.gathering(), this::askCatalogue);
  }

  /** For a check in whatever transaction is open on the lease's connection. */
  public static Database on(Lease lease, Installation installation, Configuration configuration) {
    return new Database(installation, configuration, lease, lease.transaction());
  }

  /** The same database under another lease, for a write that is sent after its own has ended. */
  public Database under(Lease later) {
    return on(later, installation, configuration);
  }

  /** For a check that takes no locks, and borrows a connection for each query. */
  public static Database reading(Installation installation, Configuration configuration) {
    return looking(installation, configuration, null);
  }

  /** For a check that may only look, beside a transaction that runs its own course. */
  public static Database looking(
      Installation installation, Configuration configuration, @Nullable Transaction transaction) {
    return new Database(
        installation, configuration, new Lease(configuration.connectionProvider()), transaction);
  }

  /**
   * Whether the database is left to refuse what it will, and to leave what it would without the
   * guard.
   */
  public boolean isDropIn() {
    return guard.dropsIn() && !isGatheringWanted();
  }

  /** Whether an invalid write waits for the end of its transaction. */
  public boolean gathers() {
    return isGatheringWanted()
        || (gathering() != null && !guard.dropsIn() && !guard.options.throwAtOnce());
  }

  private boolean isGatheringWanted() {
    Gathering gathering = gathering();
    return gathering != null && gathering.isWanted();
  }

  public Reporter reporter() {
    return isDropIn() && guard.options.exception() == null
        ? new DropIn(guard, configuration)
        : guard;
  }

  /**
   * The change's place among the rows of its table: in the transaction, or else by these counts.
   */
  public int nextPlace(Change change, Map<Table<?>, Integer> counts) {
    Gathering gathering = gathering();
    return gathering != null
        ? gathering.nextIndex(change.record())
        : counts.merge(change.model.table, 1, Integer::sum) - 1;
  }

  /** Where failures wait for the end of the transaction; null if they must be thrown at once. */
  public @Nullable Gathering gathering() {
    return transaction == null ? null : transaction.gathering();
  }

  Glance glance() {
    return new Glance(this, plans, lookups);
  }

  /** The plans, which {@link #refresh} may replace. */
  public Planner planner() {
    return plans.planner();
  }

  private <T> T askCatalogue(Table<?> table, Function<Catalogue, T> question) {
    return withJdbc(
        jdbc -> question.apply(requireNonNull(backend.catalogue(jdbc, queries(), table))));
  }

  /**
   * Reads the tables' facts again, and answers whether the plans were stale. They are new then.
   *
   * @param referrers whether the keys to these tables matter too
   */
  public boolean refresh(Collection<? extends Table<?>> tables, boolean referrers) {
    return plans.refresh(tables, referrers);
  }

  public static List<Table<?>> tablesOf(List<Change> changes) {
    return changes.stream().<Table<?>>map(change -> change.model.table).distinct().toList();
  }

  /** Has the table's next writes look ahead. */
  public void distrust(List<Change> changes) {
    changes.forEach(change -> target.noteWrite(change.model.table, false));
  }

  void renew() {
    plans.renew();
  }

  /** Whether the schema's constraints can be looked ahead at, whatever the options say. */
  public boolean canLookAhead() {
    return target.real;
  }

  public boolean looksAhead() {
    return looksBack() && !isDropIn() && !guard.observes();
  }

  /** Whether they may cost queries once a write has been refused. */
  public boolean looksBack() {
    return canLookAhead() && guard.options.lookAhead();
  }

  /** For the guard's look-ups: seen by the user's listeners, but by no guard and no batch. */
  public DSLContext queries() {
    if (queries == null) {
      queries =
          Connections.onlyOn(unguarded(), lookups)
              .set(OwnSettings.from(configuration.settings()))
              .dsl();
    }
    return queries;
  }

  /** The same for a rule's own queries. A row that {@code maxRows} cut off would seem absent. */
  private DSLContext queriesOfRules() {
    Configuration own = unguarded();
    own.settings().setMaxRows(0);
    return own.dsl();
  }

  /** For writes that have been checked. No record listener hears of them, and no error is lost. */
  public Configuration writes() {
    Configuration own =
        Connections.on(
                Installation.unguarded(configuration),
                new DefaultConnectionProvider(lease.connection()))
            .set(new RecordListenerProvider[0]);
    own.settings().setThrowExceptions(ThrowExceptions.THROW_ALL);
    return own;
  }

  /** Sends a write inside a transaction, which its error leaves as it was. */
  public <T> T attempt(Supplier<T> write) {
    return OwnSavepoint.ofStatement(lease.connection()).attempt(write);
  }

  /** Whether a write's error has taken its transaction with it, which can then no longer commit. */
  public boolean hasLostTransaction(Throwable error) {
    boolean lost = backend.hasLostTransaction(Connections.physical(lease.connection()));
    if (lost) {
      lease.lostTransaction(
          new DataAccessException(
              "The database rolled back the whole transaction at this error", error));
    }
    return lost;
  }

  private Configuration unguarded() {
    return Connections.on(configuration, connections)
        .set(
            Installation.others(
                configuration.executeListenerProviders(), ExecuteListenerProvider[]::new))
        .set(
            Installation.others(
                configuration.recordListenerProviders(), RecordListenerProvider[]::new));
  }

  public <T extends @Nullable Object> T withJdbc(Function<Jdbc, T> step) {
    return Connections.with(connections, connection -> step.apply(jdbc(connection)));
  }

  private Jdbc jdbc(Connection connection) {
    return new Jdbc(connection, SettingsTools.getQueryTimeout(0, configuration.settings()));
  }

  /** The stored rows, for a check that no write follows. */
  public DatabaseRows rowsToRead(Condition rivals) {
    return new DatabaseRows(lookups, this::queries, this::queriesOfRules, null, rivals);
  }

  /** The stored rows, for a check whose verdict must hold until the commit. */
  public DatabaseRows rowsToWrite() {
    return new DatabaseRows(
        lookups,
        this::queries,
        this::queriesOfRules,
        guard.observes() ? null : this::lock,
        DSL.noCondition());
  }

  /** Must come before a transaction's first read, even that of the catalogue. */
  public void beforeWriting(Table<?> table) {
    Locks locks =
        (gathering() != null || lease.isHeldTogether())
                && target.real
                && (!guard.observes() || lease.isHeld())
            ? lease.locks(backend)
            : null;
    if (locks != null) {
      locks.beforeReading(() -> jdbc(lease.connection()), () -> queries().render(table));
    }
  }

  /** Gets ready for a write whose rows are read under locks, or judged once they are stored. */
  public void holdTable(TablePlan plan) {
    if (guard.observes()) {
      return;
    }
    lease.holdTogether();
    beforeWriting(plan.model.table);
    glance().askAlong(plan.model.table);
    List<Claim> claims = RowLocks.ofTable(planner(), plan, Set.of());
    if (!claims.isEmpty()) {
      lock(claims);
    }
  }

  /** Whether one of these functions may have a side effect. The answer is kept. */
  public boolean isAnyVolatile(Set<String> functions) {
    Map<String, Boolean> known = target.functions;
    if (!known.keySet().containsAll(functions)) {
      Set<String> found = withJdbc(jdbc -> backend.volatileAmong(jdbc, functions));
      functions.forEach(name -> known.put(name, found.contains(name)));
    }
    return functions.stream().anyMatch(name -> known.getOrDefault(name, false));
  }

  /** Runs code that calls the user's rules, which may ask for their context. */
  public <T extends @Nullable Object> T inContext(Supplier<T> code) {
    return guard.hasDeclaredRules()
        ? new Ambient(guard.book(), configuration).around(code)
        : code.get();
  }

  public void inContext(Runnable code) {
    new Ambient(guard.book(), configuration).around(code);
  }

  private void lock(List<Claim> claims) {
    if (!backend.isKnown()) {
      guard.warnOnce(
          "The rules unique, noOverlap and withChildren can race on "
              + configuration.family()
              + ", where Rowguard takes no locks.");
    } else if (target.real) {
      lease.holdTogether();
      String race =
          requireNonNull(lease.locks(backend))
              .take(jdbc(lease.connection()), claims, queries()::render);
      if (race != null) {
        guard.fallsShort("The rules unique, noOverlap and withChildren can race " + race);
      }
    }
  }

  /**
   * Runs a later check of the same transaction. Where that gathers, this one's lease has long
   * ended.
   */
  public <T extends @Nullable Object> T later(Function<Database, T> check) {
    if (!lease.hasEnded()) {
      return inContext(() -> check.apply(this));
    }
    try (Lease again = Lease.of(requireNonNull(transaction).outermost().connection())) {
      again.connection();
      Database now = new Database(installation, configuration, again, transaction);
      return inContext(() -> check.apply(now));
    }
  }

  /** An exception with the result, and with what the transaction has gathered so far. */
  public RuntimeException exception(ValidationResult result, @Nullable Throwable cause) {
    Gathering gathering = gathering();
    return gathering == null
        ? reporter().exception(result, cause)
        : gathering.exception(result, cause, reporter());
  }

  /** The exception for failures that the database has raised, and that are thrown at once. */
  public RuntimeException refused(List<Failure> failures, @Nullable Throwable error) {
    guard.tell(failures);
    if (guard.observes() && error instanceof RuntimeException asItWas) {
      return asItWas;
    }
    if (transaction != null) {
      transaction.refused(failures, reporter());
    }
    return exception(new FailureList().add(failures).toResult(), error);
  }
}
