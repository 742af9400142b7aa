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
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.ShortTransaction;
import dev.rowguard.jooq.internal.lock.Locks;
import dev.rowguard.jooq.internal.query.DatabaseRows;
import dev.rowguard.jooq.internal.transaction.Frame;
import java.sql.Connection;
import java.util.List;
import org.jooq.Condition;
import org.jooq.Configuration;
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
  public final @Nullable Frame frame;
  private final Guard.Database database;
  private Configuration configuration;
  private @Nullable DSLContext queries;
  private @Nullable Locks ownLocks;
  private @Nullable ShortTransaction transaction;

  public Session(Installation installation, Configuration configuration, @Nullable Frame frame) {
    guard = installation.guard;
    this.configuration = configuration;
    this.frame = frame;
    database = installation.database(configuration);
    planner = new Planner(database.plans(), this::readCatalogue);
  }

  private @Nullable TableFacts readCatalogue(Table<?> table) {
    return database.real() ? Catalogue.read(silent(), database.vendor(), table) : null;
  }

  /** Whether the schema's constraints can be looked ahead at, whatever the options say. */
  public boolean canLookAhead() {
    return database.real();
  }

  public boolean looksAhead() {
    return canLookAhead() && guard.options.lookAhead();
  }

  /** For rules' queries: seen by the user's listeners, but by no guard and no batch. */
  public DSLContext queries() {
    if (queries == null) {
      ExecuteListenerProvider[] others =
          Installation.others(
              configuration.executeListenerProviders(), ExecuteListenerProvider[]::new);
      queries =
          unlimited()
              .derive(others)
              .derive(
                  Installation.others(
                      configuration.recordListenerProviders(), RecordListenerProvider[]::new))
              .dsl();
    }
    return queries;
  }

  /** For the catalogue and for locks, which are none of the application's statements. */
  private DSLContext silent() {
    return unlimited()
        .derive(new ExecuteListenerProvider[0])
        .derive(new RecordListenerProvider[0])
        .dsl();
  }

  /** A row that {@code maxRows} cut off would pass for one that is not there. */
  private Configuration unlimited() {
    Integer limit = configuration.settings().getMaxRows();
    return limit == null || limit == 0
        ? configuration
        : configuration.derive(SettingsTools.clone(configuration.settings()).withMaxRows(0));
  }

  /** The stored rows, for a check that no write follows. */
  public DatabaseRows rowsToRead(Condition rivals) {
    return new DatabaseRows(this::queries, null, rivals);
  }

  /** The stored rows, for a check whose verdict must hold until the commit. */
  public DatabaseRows rowsToWrite() {
    return new DatabaseRows(this::queries, this::lock, DSL.noCondition());
  }

  /** Must come before a transaction's first read, even that of the catalogue. */
  public void beforeWriting(Table<?> table) {
    if (frame != null && database.real() && database.vendor() == Vendor.SQLITE) {
      frame.locks().startWriting(this::silent, table);
    }
  }

  private void lock(List<Claim> claims) {
    if (!database.real()) {
      return;
    }
    if (frame != null && frame.isOpen()) {
      frame.locks().take(silent(), database.vendor(), claims);
      return;
    }
    if (transaction == null) {
      transaction = new ShortTransaction(configuration.connectionProvider());
      configuration = Connections.on(configuration, transaction.connection);
      queries = null;
      ownLocks = new Locks();
    }
    requireNonNull(ownLocks).take(silent(), database.vendor(), claims);
  }

  /** The connection on which the write must run, if locks were taken on it for this write alone. */
  public @Nullable Connection lockedConnection() {
    return transaction == null ? null : transaction.connection;
  }

  /** Ends what was begun to hold this write's locks, if anything was. */
  public void close(boolean commit) {
    ShortTransaction open = transaction;
    transaction = null;
    if (open != null) {
      try {
        requireNonNull(ownLocks).release();
      } finally {
        open.end(commit);
      }
    }
  }

  /** An exception with the outcome, and with what the transaction has gathered so far. */
  public RuntimeException exception(Outcome outcome, @Nullable Throwable cause) {
    return frame == null ? guard.exception(outcome, cause) : frame.exception(outcome, cause, guard);
  }

  /** The failure that a database's error stands for, as an exception; null if it is not known. */
  public @Nullable RuntimeException translate(Throwable error, List<Change> changes) {
    Finding finding = Blame.of(error, planner, changes, () -> rowsToRead(DSL.noCondition()));
    if (finding == null) {
      return null;
    }
    if (frame != null && frame.isDoomed()) {
      frame.add(List.of(finding), guard);
    }
    return exception(new Outcome(List.of(finding), 0), error);
  }
}
