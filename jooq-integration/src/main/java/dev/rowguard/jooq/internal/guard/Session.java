package dev.rowguard.jooq.internal.guard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.Outcome;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rows.Claim;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.Vendor;
import dev.rowguard.jooq.internal.catalogue.Catalogue;
import dev.rowguard.jooq.internal.error.Blame;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import dev.rowguard.jooq.internal.query.DatabaseRows;
import dev.rowguard.jooq.internal.transaction.Lease;
import dev.rowguard.jooq.internal.transaction.Transaction;
import java.sql.Connection;
import java.util.List;
import java.util.function.Function;
import org.jooq.Condition;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.DSLContext;
import org.jooq.ExecuteListenerProvider;
import org.jooq.RecordListenerProvider;
import org.jooq.Table;
import org.jooq.conf.SettingsTools;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** One check's way to the database: its plans, its queries and its locks. */
public final class Session {
  public final Guard guard;
  public final Planner planner;
  public final Lease lease;

  /** The transaction that the write is in, if the guard knows of one. */
  public final @Nullable Transaction transaction;

  private final Installation installation;
  private final Guard.Database database;
  private final Configuration configuration;
  private final ConnectionProvider connections;
  private @Nullable DSLContext queries;

  private Session(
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
    database = installation.database(configuration, connections);
    planner = new Planner(database.plans(), this::readCatalogue);
  }

  /** For a check in whatever transaction is open on the lease's connection. */
  public static Session on(Lease lease, Installation installation, Configuration configuration) {
    return new Session(installation, configuration, lease, lease.transaction());
  }

  /** For a check that takes no locks, and borrows a connection for each query. */
  public static Session reading(Installation installation, Configuration configuration) {
    Lease unused = new Lease(configuration.connectionProvider());
    return new Session(installation, configuration, unused, null);
  }

  /** Where failures wait for the end of the transaction; null if they must be thrown at once. */
  public @Nullable Gathering gathering() {
    return transaction == null ? null : transaction.gathering();
  }

  private @Nullable TableFacts readCatalogue(Table<?> table) {
    return database.real()
        ? Connections.<@Nullable TableFacts>with(
            connections,
            connection -> Catalogue.read(jdbc(connection), queries(), database.vendor(), table))
        : null;
  }

  /** Whether the schema's constraints can be looked ahead at, whatever the options say. */
  public boolean canLookAhead() {
    return database.real();
  }

  public boolean looksAhead() {
    return canLookAhead() && guard.options.lookAhead();
  }

  /** For the guard's look-ups: seen by the user's listeners, but by no guard and no batch. */
  public DSLContext queries() {
    if (queries == null) {
      queries = unguarded().set(OwnSettings.from(configuration.settings())).dsl();
    }
    return queries;
  }

  /** The same for a rule's own queries. A row that {@code maxRows} cut off would seem absent. */
  private DSLContext queriesOfRules() {
    Configuration own = unguarded();
    own.settings().setMaxRows(0);
    return own.dsl();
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

  private Jdbc jdbc(Connection connection) {
    return new Jdbc(connection, SettingsTools.getQueryTimeout(0, configuration.settings()));
  }

  /** The stored rows, for a check that no write follows. */
  public DatabaseRows rowsToRead(Condition rivals) {
    return new DatabaseRows(this::queries, this::queriesOfRules, null, rivals);
  }

  /** The stored rows, for a check whose verdict must hold until the commit. */
  public DatabaseRows rowsToWrite() {
    return new DatabaseRows(this::queries, this::queriesOfRules, this::lock, DSL.noCondition());
  }

  /** Must come before a transaction's first read, even that of the catalogue. */
  public void beforeWriting(Table<?> table) {
    if (gathering() != null && database.real() && database.vendor() == Vendor.SQLITE) {
      lease.locks().startWriting(() -> jdbc(lease.connection()), () -> queries().render(table));
    }
  }

  private void lock(List<Claim> claims) {
    if (database.real()
        && !lease
            .locks()
            .take(jdbc(lease.connection()), database.vendor(), claims, queries()::render)) {
      guard.fallsShort(
          "The rules unique, noOverlap and withChildren can race at this isolation level, which"
              + " hides what other transactions have just committed. Use READ COMMITTED.");
    }
  }

  /** Runs a later check of the same transaction, when this one's lease has long ended. */
  public <T> T later(Function<Session, T> check) {
    try (Lease again = Lease.of(requireNonNull(transaction).connection())) {
      again.connection();
      return check.apply(new Session(installation, configuration, again, transaction));
    }
  }

  /** An exception with the outcome, and with what the transaction has gathered so far. */
  public RuntimeException exception(Outcome outcome, @Nullable Throwable cause) {
    Gathering gathering = gathering();
    return gathering == null
        ? guard.exception(outcome, cause)
        : gathering.exception(outcome, cause, guard);
  }

  /** The failure that a database's error stands for, as an exception; null if it is not known. */
  public @Nullable RuntimeException translate(Throwable error, List<Change> changes) {
    Finding finding = Blame.of(error, planner, changes, () -> rowsToRead(DSL.noCondition()));
    if (finding == null) {
      return null;
    }
    if (transaction != null) {
      transaction.refused(finding, guard);
    }
    return exception(new Outcome(List.of(finding), 0), error);
  }
}
