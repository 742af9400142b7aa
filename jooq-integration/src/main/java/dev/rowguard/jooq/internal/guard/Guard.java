package dev.rowguard.jooq.internal.guard;

import dev.rowguard.Rules;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.api.Api;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.Outcome;
import dev.rowguard.internal.plan.Plans;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.Vendor;
import dev.rowguard.jooq.internal.gathering.Reporter;
import dev.rowguard.jooq.internal.jdbc.Connections;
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
  private final Map<Place, Database> databases = new ConcurrentHashMap<>();
  private final Set<String> told = ConcurrentHashMap.newKeySet();

  /** Where statements go. Each tenant that a mapping leads to has its own catalogue and locks. */
  record Place(SQLDialect dialect, String url, List<String> tenant) {}

  /** A database, with the plans for it. One that is not {@code real} has no catalogue to read. */
  record Database(Place place, Vendor vendor, boolean real, Plans plans) {}

  public Guard(Rules rules, Options options) {
    this.rules = rules;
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
    if (told.add(why)) {
      LOG.warn(why);
    }
  }

  /** Runs the steps that alter a record before its write. They need no database. */
  public void prepare(TableRecord<?> record, @Nullable Operation operation) {
    if (book().declarations().containsKey(record.getTable())) {
      TablePlan plan = Api.bridge().planner(rules).of(record);
      plan.prepare(record, operation != null ? operation : Operation.ofStore(plan.model, record));
    }
  }

  public boolean hasDeclaredRules() {
    return !book().declarations().isEmpty();
  }

  RuleBook book() {
    return Api.bridge().planner(rules).plans().book;
  }

  Database database(Configuration configuration, ConnectionProvider connections) {
    SQLDialect dialect = configuration.dialect();
    Vendor vendor = Vendor.of(dialect);
    String url = vendor == Vendor.UNKNOWN ? "" : Connections.with(connections, Guard::url);
    return databases.computeIfAbsent(
        new Place(dialect, url, Tenants.keyOf(configuration.settings().getRenderMapping())),
        place -> new Database(place, vendor, !url.isEmpty(), new Plans(book(), vendor)));
  }

  /** Empty for a mock connection. */
  private static String url(Connection connection) {
    try {
      DatabaseMetaData about = Connections.metaData(connection);
      return about == null ? "" : Objects.toString(about.getURL(), "");
    } catch (SQLException e) {
      throw new DataAccessException("Cannot tell which database this is", e);
    }
  }

  public ValidationResult result(Outcome outcome) {
    return Api.bridge().result(rules, outcome);
  }

  @Override
  public RuntimeException exception(Outcome outcome, @Nullable Throwable cause) {
    return options.exception().apply(new ValidationException(result(outcome), cause));
  }

  @Override
  public void warn(List<Finding> findings) {
    if (!findings.isEmpty()) {
      result(new Outcome(findings, 0)).getWarnings().forEach(options.onWarning());
    }
  }

  @Override
  public @Nullable Outcome outcomeOf(Throwable thrown) {
    return thrown instanceof ValidationException failed
        ? Api.bridge().outcome(failed.getValidationResult())
        : null;
  }
}
