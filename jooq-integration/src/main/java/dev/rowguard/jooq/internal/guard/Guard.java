package dev.rowguard.jooq.internal.guard;

import dev.rowguard.Rules;
import dev.rowguard.Severity;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.Preparer;
import dev.rowguard.internal.rule.Ambient;
import dev.rowguard.internal.rule.BrokenRule;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.gathering.Reporter;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.SQLDialect;
import org.jooq.TableRecord;
import org.jooq.exception.DataAccessException;
import org.jooq.tools.JooqLogger;
import org.jspecify.annotations.Nullable;

/** Rules and options, and what has been learnt about each database that they have met. */
public final class Guard implements Reporter {
  private static final JooqLogger LOG = JooqLogger.getLogger(Guard.class);
  private static final ThreadLocal<@Nullable Boolean> UNCHECKED = new ThreadLocal<>();

  public final Rules rules;
  public final Options options;
  private final Planner offline;
  private final @Nullable Guard elder;
  private final Map<Place, Target> targets;
  private final Set<String> told;

  /** Where statements go. Each tenant that a mapping leads to has its own catalogue and locks. */
  record Place(SQLDialect dialect, String url, List<String> tenant) {}

  /** What a server says of itself. Both are empty for a mock connection. */
  private record Server(String url, String version) {
    static final Server NONE = new Server("", "");
  }

  public Guard(Rules rules, Options options) {
    this(rules, options, null);
  }

  private Guard(Rules rules, Options options, @Nullable Guard elder) {
    this.rules = rules;
    offline = Planner.offline(rules);
    this.options = options;
    this.elder = elder;
    targets = elder == null ? new ConcurrentHashMap<>() : elder.targets;
    told = elder == null ? ConcurrentHashMap.newKeySet() : elder.told;
  }

  /** One with other options for the length of a call, which shares what this one learns. */
  Guard sibling(Options other) {
    return new Guard(rules, other, this);
  }

  @Override
  public Reporter lasting() {
    return elder == null ? this : elder;
  }

  @Override
  public boolean observes() {
    return options.mode() == RowGuard.Mode.OBSERVE;
  }

  public boolean dropsIn() {
    return options.mode() == RowGuard.Mode.DROP_IN;
  }

  /** Runs a check of observe mode, whose own trouble must change no outcome either. */
  public void quietly(Runnable check) {
    try {
      check.run();
    } catch (Throwable e) {
      if (e instanceof OutOfMemoryError fatal) {
        throw fatal;
      }
      // An error's text may hold values, and so be new each time.

      if (told.add(
          e instanceof BrokenRule
              ? String.valueOf(e.getMessage()).replaceFirst("(?s) threw .*", "")
              : e.getClass().getName())) {
        LOG.warn("A write could not be observed. The next with this cause is not logged.", e);
      }
    }
  }

  /** Throws if the record lacks a part of its input, where no check will find that. */
  public void requireWholeInput(TableRecord<?> record) {
    if (Provenances.hasFaults(record)) {
      RowFailures failures = book().failuresOf(offline.of(record).change(record, Operation.INSERT));
      failures.addFaultsOfInput();
      throw exception(FailureList.resultOf(failures.toList()), null);
    }
  }

  public static <T extends @Nullable Object> T unchecked(Supplier<T> writes) {
    Boolean before = UNCHECKED.get();
    UNCHECKED.set(true);
    try {
      return writes.get();
    } finally {
      UNCHECKED.set(before);
    }
  }

  public static boolean isOff() {
    return UNCHECKED.get() != null;
  }

  /** Tells of a promise that cannot be kept: by an exception if strict, else once in the log. */
  public void fallsShort(String why) {
    if (options.strict() && !observes()) {
      throw new DataAccessException("Rowguard is strict. " + why);
    }
    warnOnce(why);
  }

  public void warnOnce(String text) {
    if (told.add(text)) {
      LOG.warn(text);
    }
  }

  /** Runs the steps that alter a record before its write, as far as they need no database. */
  public Preparer prepare(
      TableRecord<?> record, @Nullable Operation operation, Configuration configuration) {
    Preparer preparer = new Preparer();
    if (book().declarations().containsKey(record.getTable())) {
      TablePlan plan = offline.of(record);
      if (!plan.hasPreparations()) {
        return preparer;
      }
      Operation chosen = operation != null ? operation : Operation.ofStore(plan.model, record);
      new Ambient(book(), configuration)
          .around(
              () ->
                  preparer.prepare(
                      plan, record, chosen, operation == null || operation == Operation.UPDATE));
    }
    return preparer;
  }

  public boolean hasDeclaredRules() {
    return !book().declarations().isEmpty();
  }

  public RuleBook book() {
    return offline.plans().book;
  }

  Target target(Configuration configuration, ConnectionProvider connections) {
    SQLDialect dialect = configuration.dialect();
    Server server =
        Backends.of(dialect).isKnown()
            ? Connections.with(connections, connection -> Jdbc.call(() -> serverOf(connection)))
            : Server.NONE;
    Backend backend = Backends.of(dialect, server.version);
    return targets.computeIfAbsent(
        new Place(dialect, server.url, Tenants.keyOf(configuration.settings().getRenderMapping())),
        place -> new Target(place, backend, !server.url.isEmpty(), book()));
  }

  private static Server serverOf(Connection connection) throws SQLException {
    DatabaseMetaData about = Connections.metaData(connection);
    return about == null
        ? Server.NONE
        : new Server(
            Objects.toString(about.getURL(), ""),
            Objects.toString(about.getDatabaseProductVersion(), ""));
  }

  @Override
  public RuntimeException exception(ValidationResult result, @Nullable Throwable cause) {
    ValidationException failed = new ValidationException(result, cause);
    return options.exception() == null ? failed : options.exception().apply(failed);
  }

  @Override
  public void tell(List<? extends ValidationFailure> failures) {
    for (ValidationFailure failure : failures) {
      boolean error = failure.getSeverity() == Severity.ERROR;
      if (observes()) {
        if (error) {
          LOG.warn("Would refuse " + failure);
        }
        quietly(() -> tell(failure, error, true));
      } else {
        tell(failure, error, !error);
      }
    }
  }

  private void tell(ValidationFailure failure, boolean asFailure, boolean asWarning) {
    if (asFailure) {
      options.onFailure().accept(failure);
    }
    if (asWarning) {
      options.onWarning().accept(failure);
    }
  }
}
