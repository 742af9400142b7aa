package dev.rowguard.jooq.internal.guard;

import dev.rowguard.Rules;
import dev.rowguard.Severity;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.Preparer;
import dev.rowguard.internal.rule.Ambient;
import dev.rowguard.internal.rule.RuleBook;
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
  private final Map<Place, Target> targets = new ConcurrentHashMap<>();
  private final Set<String> told = ConcurrentHashMap.newKeySet();

  /** Where statements go. Each tenant that a mapping leads to has its own catalogue and locks. */
  record Place(SQLDialect dialect, String url, List<String> tenant) {}

  /** What a server says of itself. Both are empty for a mock connection. */
  private record Server(String url, String version) {
    static final Server NONE = new Server("", "");
  }

  public Guard(Rules rules, Options options) {
    this.rules = rules;
    offline = Planner.offline(rules);
    this.options = options;
  }

  public static void unchecked(Runnable writes) {
    Boolean before = UNCHECKED.get();
    UNCHECKED.set(true);
    try {
      writes.run();
    } finally {
      UNCHECKED.set(before);
    }
  }

  public static boolean isOff() {
    return UNCHECKED.get() != null;
  }

  /** Tells of a promise that cannot be kept: by an exception if strict, else once in the log. */
  public void fallsShort(String why) {
    if (options.strict()) {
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
    return options.exception().apply(new ValidationException(result, cause));
  }

  @Override
  public void warn(List<? extends ValidationFailure> failures) {
    for (ValidationFailure failure : failures) {
      if (failure.getSeverity() == Severity.WARNING) {
        options.onWarning().accept(failure);
      }
    }
  }
}
