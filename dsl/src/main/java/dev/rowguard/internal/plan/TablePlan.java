package dev.rowguard.internal.plan;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Miss;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Outlook;
import dev.rowguard.internal.change.StandIns;
import dev.rowguard.internal.change.Unset;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.Provenance;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.FieldRule;
import dev.rowguard.internal.rule.LambdaRule;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Order;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.TableRecord;

/** All rules of one table on one database. */
public final class TablePlan {
  public final TableModel model;
  public final List<ConditionRule> conditions;
  public final List<UniqueRule> uniques;
  public final List<ReferenceRule> references;

  /** The failures that triggers' errors stand for, by a SQLSTATE or a part of the message. */
  public final Map<String, FailureSpec> raised;

  /** The user's rules, in the order declared. */
  public final List<Declaration> declared;

  /** Those of the user's rules that look at other rows. */
  public final List<Declaration> acrossRows;

  /** Whether none of the user's rules can need a query for a new row. */
  public final boolean isLocal;

  final Overrides overrides;
  final List<ColumnRule> columnRules;
  final RowRules rowRules;
  private final Declaration[] preparations;
  private final Set<Operation> preparedByRow;
  private final int[] comparedByRules;

  /** The columns that the user's rules may read. */
  private final int[] watched;

  private final RuleBook book;

  TablePlan(TableModel model, RuleBook book) {
    this.model = model;
    this.book = book;
    overrides = new Overrides(model, book.of(model.table));
    declared = List.copyOf(overrides.rules);
    columnRules =
        Stream.of(model.columns)
            .map(column -> new ColumnRule(column, overrides))
            .filter(rule -> !rule.specs().isEmpty())
            .toList();
    conditions = ConditionRule.of(model, overrides);
    uniques = UniqueRule.of(model, overrides);
    references = ReferenceRule.of(model, overrides);
    raised = overrides.raised();
    comparedByRules =
        columnsOf(Stream.concat(declared(Rule.Exclusive.class), declared(Rule.Sql.class)));
    watched = columnsOf(declared.stream().filter(d -> !(d.rule() instanceof Rule.Preparation)));
    preparations = declared(Rule.Preparation.class).toArray(Declaration[]::new);
    preparedByRow =
        Stream.of(preparations)
            .filter(step -> step.when().inBlock() || ((Rule.Preparation) step.rule()).seesRecord())
            .flatMap(step -> step.when().operations().stream())
            .collect(Collectors.toSet());
    rowRules =
        new RowRules(model, columnRules, conditions, declared(Rule.OnRow.class).toList(), watched);
    acrossRows =
        declared.stream()
            .filter(d -> !(d.rule() instanceof Rule.Preparation || d.rule() instanceof Rule.OnRow))
            .filter(d -> !(d.rule() instanceof Rule.Sql))
            .toList();
    isLocal = acrossRows.isEmpty() && declared(Rule.Sql.class).findAny().isEmpty();
  }

  private Stream<Declaration> declared(Class<? extends Rule> kind) {
    return declared.stream().filter(declaration -> kind.isInstance(declaration.rule()));
  }

  private int[] columnsOf(Stream<Declaration> rules) {
    return rules.flatMapToInt(rule -> Arrays.stream(columnsOf(rule))).distinct().toArray();
  }

  /** The columns that the rule or its condition may read. */
  int[] columnsOf(Declaration rule) {
    return rule.when().condition() != null
        ? model.allColumns
        : requireNonNullElse(rule.rule().columns(), model.allColumns);
  }

  public Change change(TableRecord<?> record, Operation operation) {
    return Change.of(model, record, operation);
  }

  /** The failure of a constraint that has no rule here, in the user's words if there are any. */
  public FailureSpec specOf(String code, String constraint, int[] columns) {
    return overrides.spec(code, constraint, List.of(), columns);
  }

  /** Whether the change may take away a key that children refer to. */
  public boolean mayDropKey(Change change) {
    return change.operation == Operation.DELETE
        || (change.operation == Operation.UPDATE
            && uniques.stream().anyMatch(rule -> change.writesAny(rule.key().columns)));
  }

  /**
   * Whether a value that the user's keys or conditions read is thought not to be stored as it is.
   */
  public boolean bendsForRules(Change change) {
    return Arrays.stream(comparedByRules)
        .anyMatch(i -> change.isWritten(i) && model.columns[i].bends(change.get(i)));
  }

  /** Whether the user has taken away the rule that gives this failure. */
  public boolean isRemoved(FailureSpec spec) {
    return overrides.isRemoved(spec);
  }

  /** An empty collector for the failures of a change. */
  public RowFailures failuresOf(Change change) {
    return book.failuresOf(change);
  }

  /** A prepared update or delete of a row that has the values of {@code old}. */
  public Change over(TableRecord<?> old, TableRecord<?> record, Operation operation) {
    List<Miss> missed = new ArrayList<>(0);
    return Views.updateFrom(
            change(record, operation), old, row -> missed.addAll(prepare(row, operation)))
        .missing(missed);
  }

  /** The user's rules that no stored row can answer for. */
  public Set<Declaration> onGivenValues() {
    return declared.stream().filter(FieldRule::seesGiven).collect(Collectors.toSet());
  }

  public boolean hasPreparations() {
    return preparations.length > 0;
  }

  /** Whether what the steps do under this operation may depend on more than the written values. */
  public boolean preparesByRow(Operation operation) {
    return preparedByRow.contains(operation);
  }

  /**
   * Runs the steps that alter a record before any rule sees it. A column that they only set to what
   * it was stays unwritten: its value may be stale, or a null that stands for "not fetched".
   *
   * @return the steps that could not run, for {@link Change#missing}
   */
  public List<Miss> prepare(TableRecord<?> record, Operation operation) {
    if (!hasPreparations()) {
      return List.of();
    }
    BitSet written = Dirty.touched(Tables.impl(record));
    Provenance unprepared = Provenances.of(record);
    List<Miss> missed = runPreparations(record, operation);
    // Or a step would seem to have mended a value that it has never seen.
    unprepared.resetFaultsIn(record);
    for (int i = written.nextClearBit(0); i < record.size(); i = written.nextClearBit(i + 1)) {
      if (Objects.deepEquals(record.get(i), record.original(i))) {
        Dirty.setTouched(record, i, false);
      }
    }
    return missed;
  }

  private List<Miss> runPreparations(TableRecord<?> record, Operation operation) {
    List<Miss> missed = List.of();
    for (Declaration step : preparations) {
      try {
        if (step.when().covers(operation) && step.when().holdsFor(record)) {
          ((Rule.Preparation) step.rule()).step().accept(record);
        }
      } catch (Exception e) {
        Miss miss = new Miss(Unset.readBy(e, model, record), step.broke(model, e));
        if (miss.columns().isEmpty()) {
          throw miss.bug();
        }
        missed = Stream.concat(missed.stream(), Stream.of(miss)).toList();
      }
    }
    return missed;
  }

  /** Runs the rules that need only the record; {@code unsure} hears of undecided conditions. */
  public void judge(
      Change change,
      Change outlook,
      RowFailures failures,
      BiConsumer<ConditionRule, Change> unsure) {
    rowRules.judge(change, outlook, failures, unsure);
  }

  /**
   * The same where nobody can be asked, so that an undecided condition passes.
   *
   * @param verified whether a rule that is left open will judge the stored row
   */
  public void judge(Change change, RowFailures failures, boolean verified) {
    StandIns standIns =
        watched.length == 0 || (verified && model.canBeReadBack()) ? null : new StandIns();
    Change whole = verified || !change.isLimited() ? change : change.limitedTo(null);
    judge(change, Outlook.of(whole, watched, standIns), failures, (rule, unsure) -> {});
  }

  /**
   * Runs only the user's rules that need nothing but the record, on the values that it was given.
   */
  public void judgeDeclared(Change change, RowFailures failures) {
    rowRules.judgeDeclared(Outlook.of(change.limitedTo(null), watched, new StandIns()), failures);
  }

  /** Whether this update or delete cannot be judged without reading the stored row. */
  public boolean needsStoredRow(Change change, boolean forSchemaToo) {
    if (!change.missed().isEmpty()) {
      return true;
    }
    for (ConditionRule rule : conditions) {
      if ((forSchemaToo || !rule.spec().fromSchema()) && rule.needsStoredRow(change)) {
        return true;
      }
    }
    for (Declaration declaration : declared) {
      if (needsStoredRow(change, declaration)) {
        return true;
      }
    }
    return forSchemaToo
        && change.operation == Operation.UPDATE
        && (uniques.stream()
                .anyMatch(
                    rule -> rule.ahead() ? lacksPart(change, rule.key()) : rule.lacksPart(change))
            || references.stream().anyMatch(rule -> rule.ahead() && lacksPart(change, rule.key())));
  }

  /** Whether one column of a composite key is given a value, and another may not be fetched. */
  private static boolean lacksPart(Change change, ColumnSet key) {
    return Arrays.stream(key.columns).anyMatch(i -> change.isWritten(i) && change.get(i) != null)
        && Arrays.stream(key.columns).anyMatch(i -> !change.isWritten(i) && change.isInDoubt(i));
  }

  private static boolean needsStoredRow(Change change, Declaration declaration) {
    Rule rule = declaration.rule();
    if (rule instanceof Rule.Preparation || !declaration.when().covers(change.operation)) {
      return false;
    }
    if (declaration.when().condition() != null && LambdaRule.hasDoubts(change)) {
      return true;
    }
    if (rule instanceof Rule.OnRow onRow) {
      return onRow.needsStoredRow(change, declaration);
    }
    if (rule instanceof Rule.Exclusive exclusive) {
      return mayBeStale(change, declaration, exclusive);
    }
    return rule.columns() == null && LambdaRule.hasDoubts(change);
  }

  /**
   * Another transaction may have changed the row since it was fetched. The record can be believed
   * only if it gives the whole key, and a new one, so that it is checked whatever the row holds.
   */
  private static boolean mayBeStale(Change change, Declaration declaration, Rule.Exclusive rule) {
    if (change.operation != Operation.UPDATE) {
      return false;
    }
    boolean newKey =
        Arrays.stream(rule.columns()).allMatch(change::isWritten)
            && Arrays.stream(rule.columns())
                .anyMatch(i -> !Order.same(change.get(i), change.before(i)));
    return declaration.when().condition() != null || (change.writesAny(rule.columns()) && !newKey);
  }
}
