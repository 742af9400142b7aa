package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.guard.Precautions;
import dev.rowguard.jooq.internal.statement.Binds;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.statement.Dmls;
import dev.rowguard.jooq.internal.statement.Reading;
import dev.rowguard.jooq.internal.watch.Script;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.Block;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.Query;
import org.jooq.Table;
import org.jooq.conf.SettingsTools;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** Has the statements of one run judged, which are no record's. */
final class StatementCheck {
  private static final Pattern BLOCK =
      Pattern.compile("(?i)\\s*+(?:do\\s*+[$']|begin\\s++not\\s++atomic)");
  private static final Pattern WRITE = Pattern.compile("(?i)\\b(?:insert|update|delete|merge)\\b");
  private static final StackWalker STACK = StackWalker.getInstance();

  private final Installation installation;
  private final ExecuteContext context;
  final Configuration configuration;
  private final Map<Table<?>, Integer> counts = new HashMap<>();

  StatementCheck(Installation installation, ExecuteContext context) {
    this.installation = installation;
    this.context = context;
    Query alone = context.query();
    configuration =
        alone != null
            ? requireNonNullElse(alone.configuration(), context.configuration())
            : context.configuration();
  }

  /**
   * Whether a query that is no plain insert, update or delete has a write in it that is to be
   * checked.
   */
  boolean hidesWrite(Query query) {
    return !writesOf(query, query::getBindValues, false).isEmpty();
  }

  /**
   * Tells of a block of statements that writes, if it is built with jOOQ's DSL or the guard is
   * strict.
   */
  void noteBlock(Query query) {
    String sql = DSL.using(configuration.dialect()).render(query);
    if ((query instanceof Block || BLOCK.matcher(sql).lookingAt()) && WRITE.matcher(sql).find()) {
      installation.guard.fallsShort(
          "The guard cannot check the writes inside a block of statements. Send them one by one, or use RowGuard.unchecked.");
    }
  }

  void check(Execution execution) {
    if (context.batchMode() == ExecuteContext.BatchMode.SINGLE) {
      checkBindBatch(execution, context.batchQueries()[0]);
      return;
    }
    boolean inlined = context.query() == null && isInlinedBindBatch();
    List<List<Dml>> statements = writes(inlined);
    if (!statements.stream().allMatch(List::isEmpty)) {
      Database database = Database.on(execution.lease(), installation, configuration);
      execution.pass(
          judge(database, statements, inlined ? context.batchQueries()[0] : context.query()));
    }
  }

  /** What each statement of the run writes. */
  List<List<Dml>> writes() {
    return writes(context.query() == null && isInlinedBindBatch());
  }

  private List<List<Dml>> writes(boolean inlined) {
    return Stream.of(context.batchQueries())
        .map(query -> writesOf(query, query::getBindValues, inlined))
        .toList();
  }

  /** The same for these rows of a bind batch. */
  List<List<Dml>> writesOfBound(List<Map<Integer, @Nullable Object>> rows) {
    Query query = context.batchQueries()[0];
    return writesOfBound(
        query, writesOf(query, List::of, false), Binds.placeholdersOf(configuration, query), rows);
  }

  private List<List<Dml>> writesOfBound(
      Query query, List<Dml> writes, Binds binds, List<Map<Integer, @Nullable Object>> rows) {
    List<List<Dml>> statements = new ArrayList<>();
    for (Map<Integer, @Nullable Object> row : rows) {
      Binds bound = binds.with(row);
      statements.add(
          writes.get(0).parsed()
              ? writesOf(query, () -> new ArrayList<>(row.values()), false)
              : writes.stream().map(dml -> dml.with(bound)).toList());
    }
    return statements;
  }

  private void checkBindBatch(Execution execution, Query query) {
    List<Dml> writes = writesOf(query, List::of, false);
    if (writes.isEmpty()) {
      return;
    }
    Database database = Database.on(execution.lease(), installation, configuration);
    writes.forEach(dml -> database.beforeWriting(dml.table()));
    Planner planner = database.planner();
    List<Change> standIns =
        writes.stream()
            .map(dml -> requireNonNull(Reading.blind(dml, planner.of(dml.table())).standIn()))
            .toList();
    Fate unjudged = new Fate(database, standIns);
    Precautions.take(database, standIns, false);
    Binds binds =
        installation.guard.hasDeclaredRules()
            ? Binds.placeholdersOf(configuration, query)
            : Binds.NONE;
    boolean parsed = writes.get(0).parsed();
    boolean risky =
        installation.guard.hasDeclaredRules()
            && (parsed
                || database.inContext(
                    () ->
                        writes.stream()
                            .anyMatch(
                                dml ->
                                    Reading.of(dml.with(binds), planner.of(dml.table()))
                                        .isRisky(planner))));
    if (!risky) {
      execution.pass(unjudged);
      return;
    }
    execution.passUntilBound(
        unjudged,
        (List<Map<Integer, @Nullable Object>> rows) ->
            judge(database, writesOfBound(query, writes, binds, rows), query));
  }

  private Fate judge(Database database, List<List<Dml>> statements, @Nullable Query withholdable) {
    return Fate.ofStatements(
        database,
        Script.of(database, statements),
        change -> database.nextPlace(change, counts),
        withholdable,
        requireNonNull(Execution.of(context)).way());
  }

  /**
   * With static statements, jOOQ turns a bind batch into plain SQL before any listener hears of it.
   */
  private boolean isInlinedBindBatch() {
    return installation.guard.hasDeclaredRules()
        && SettingsTools.executeStaticStatements(configuration.settings())
        && STACK.walk(
            frames ->
                frames.anyMatch(frame -> frame.getClassName().equals("org.jooq.impl.BatchSingle")));
  }

  private List<Dml> writesOf(
      Query query, Supplier<? extends List<@Nullable Object>> values, boolean inlined) {
    Guard guard = installation.guard;
    if (!guard.options.strict() && !inlined) {
      return Dmls.typed(query);
    }
    try {
      return Dmls.all(query, configuration.dialect(), guard.book(), values);
    } catch (DataAccessException unreadable) {
      guard.fallsShort(
          "The guard cannot check SQL that jOOQ's parser does not read: "
              + unreadable.getMessage()
              + ". Write it with jOOQ's DSL on generated tables, or use RowGuard.unchecked.");
      return List.of();
    }
  }
}
