package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.condition.SqlText;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.HistoryRule;
import dev.rowguard.internal.rule.PairRule;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.rule.When;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.value.Order;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.ForeignKey;
import org.jooq.Key;
import org.jooq.SQLDialect;
import org.jooq.Table;
import org.jooq.TableField;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Declares the rules of one table. They run in the order declared, after the schema's own, on
 * insert and update.
 *
 * <p>On an update, a rule on fields runs if one of its fields is written. Inside a block, such as
 * {@link #onlyIf}, it judges the row whatever is written.
 *
 * <p>{@link #message}, {@link #code}, {@link #payload}, {@link #blame} and {@link #warning} alter
 * the built-in rule on the record, or the constraint, that was declared just before them.
 *
 * @param <R> the table's record
 */
public final class RulesBuilder<R extends TableRecord<R>> {
  private final Table<R> table;
  private final Declarations declarations = new Declarations();

  RulesBuilder(Table<R> table) {
    this.table = table;
  }

  /** Adds rules on a field's value. Each has a {@link ValueRule#message} of its own. */
  @SafeVarargs
  public final <T> RulesBuilder<R> field(
      TableField<R, @Nullable T> field, ValueRule<? super T>... rules) {
    int column = column(field);
    if (rules.length == 0) {
      throw new IllegalArgumentException("Give at least one rule for " + field.getName());
    }
    for (ValueRule<? super T> rule : rules) {
      requireNonNull(rule, "rule").declare(declarations, fields(column).get(0), column);
    }
    return this;
  }

  /** Requires {@code field} to relate so to {@code other}. Passes if either is null. */
  public <T extends Comparable<? super T>> RulesBuilder<R> compare(
      TableField<R, @Nullable T> field, Comparison comparison, TableField<R, @Nullable T> other) {
    requireDistinct(List.of(field, other));
    FailureSpec spec =
        spec(Codes.COMPARISON_FAILED, column(field))
            .variant(comparison.name())
            .argument("comparison", comparison)
            .argument("otherField", other)
            .supplying("otherValue");
    return add(new PairRule(column(field), column(other), comparison::accepts), spec);
  }

  /** Refuses an update that changes the field, even from or to null. */
  public RulesBuilder<R> immutable(TableField<R, ?> field) {
    return add(
        new HistoryRule(column(field), (from, to) -> false),
        spec(Codes.IMMUTABLE, column(field)).supplying("old"));
  }

  /**
   * Lets an update change the field only from a key of {@code allowed} to one of that key's values.
   * A change from or to null passes, so add {@link ValueRules#required} on a nullable column.
   */
  public <T> RulesBuilder<R> transitions(
      TableField<R, @Nullable T> field, Map<T, ? extends Collection<T>> allowed) {
    Map<T, List<T>> steps = new LinkedHashMap<>();
    allowed.forEach((from, to) -> steps.put(requireNonNull(from, "a state"), List.copyOf(to)));
    if (steps.isEmpty()) {
      throw new IllegalArgumentException("Give at least one transition, or use immutable");
    }
    return add(
        new HistoryRule(
            column(field),
            (from, to) ->
                from == null
                    || to == null
                    || steps.entrySet().stream()
                        .filter(step -> Order.same(step.getKey(), from))
                        .flatMap(step -> step.getValue().stream())
                        .anyMatch(next -> Order.same(next, to))),
        spec(Codes.INVALID_TRANSITION, column(field)).supplying("old"));
  }

  /** Adds an SQL condition on the row. As in a CHECK constraint, only false fails. */
  public RulesBuilder<R> check(String name, Condition condition) {
    String sql = SqlText.render(requireNonNull(condition, "condition"), SQLDialect.DEFAULT);
    if (SqlText.isTooDeep(sql)) {
      throw SqlText.tooDeep();
    }
    int[] columns = SqlText.columns(sql, table);
    if (columns.length == 0) {
      throw new IllegalArgumentException(
          "The condition " + name + " names no column of " + table.getName());
    }
    return add(
        new Rule.Sql(condition, Arrays.stream(columns).boxed().toList()),
        spec(Codes.CHECK_VIOLATED, columns).argument("constraint", name));
  }

  /** Adds a rule of your own on the record. */
  public RulesBuilder<R> rule(RecordRule<? super R> rule) {
    return add(rule, Lambdas.record(rule));
  }

  /**
   * Adds a rule that fails with {@code code} where {@code passes} is false. Give it a {@link
   * #message}, and fields to {@link #blame}.
   */
  public RulesBuilder<R> rule(String code, Predicate<? super R> passes) {
    return add(Lambdas.<R>predicate(passes), spec(code));
  }

  /**
   * Replaces a value that a record writes, say by a trimmed one, before any rule sees it. The step
   * does not run on null, nor on a column that is not written.
   */
  public <T> RulesBuilder<R> normalize(
      TableField<R, @Nullable T> field, Function<? super T, ? extends @Nullable T> step) {
    return add(step, Lambdas.normalization(column(field), step));
  }

  /**
   * Adds a step that alters the record before any rule sees it. For one field, use {@link
   * #normalize}.
   */
  public RulesBuilder<R> prepare(Consumer<? super R> step) {
    return add(step, Lambdas.<R>preparation(step));
  }

  /** Allows no two rows with the same values in these fields. A row with a null there passes. */
  @SafeVarargs
  @SuppressWarnings("varargs")
  public final RulesBuilder<R> unique(TableField<R, ?>... fields) {
    return unique(Arrays.asList(fields), false);
  }

  /** Like {@link #unique}, with text compared as the database's {@code lower} leaves it. */
  @SafeVarargs
  @SuppressWarnings("varargs")
  public final RulesBuilder<R> uniqueIgnoringCase(TableField<R, ?>... fields) {
    return unique(Arrays.asList(fields), true);
  }

  /**
   * Allows no two rows, with the same values in {@code per}, whose ranges overlap. A range includes
   * its start but not its end, and a null end never comes.
   */
  @SafeVarargs
  @SuppressWarnings("varargs")
  public final <T extends Comparable<? super T>> RulesBuilder<R> noOverlap(
      TableField<R, @Nullable T> start, TableField<R, @Nullable T> end, TableField<R, ?>... per) {
    return noOverlap(start, end, Arrays.asList(per), false);
  }

  /** Like {@link #noOverlap}, for ranges that include their end, such as days of leave. */
  @SafeVarargs
  @SuppressWarnings("varargs")
  public final <T extends Comparable<? super T>> RulesBuilder<R> noOverlapInclusive(
      TableField<R, @Nullable T> start, TableField<R, @Nullable T> end, TableField<R, ?>... per) {
    return noOverlap(start, end, Arrays.asList(per), true);
  }

  /** Allows no row to be its own ancestor along a foreign key to its own table. */
  public RulesBuilder<R> noCycles(ForeignKey<R, R> key) {
    Tables.indexesOf(table, key.getKeyFields());
    return add(new Rule.Acyclic(key), spec(Codes.CYCLE, Tables.indexesOf(table, key.getFields())));
  }

  /** Adds a rule that sees the record with its parent. It does not run if there is no parent. */
  public <P extends TableRecord<P>> RulesBuilder<R> withParent(
      ForeignKey<R, P> key, RelatedRule<R, P> rule) {
    Tables.indexesOf(table, key.getFields());
    return add(rule, new Rule.WithParent(key, Lambdas.related(rule), false));
  }

  /**
   * Like {@link #withParent}, and it runs again for each child when only the parent changes. With
   * plain writes in a transaction it does that just before the commit.
   */
  public <P extends TableRecord<P>> RulesBuilder<R> withParentAlways(
      ForeignKey<R, P> key, RelatedRule<R, P> rule) {
    Tables.indexesOf(table, key.getFields());
    return add(rule, new Rule.WithParent(key, Lambdas.related(rule), true));
  }

  /**
   * Adds a rule that sees the record with all its children, in no set order. It also runs when only
   * a child changes. With plain stores in a transaction it runs just before the commit.
   */
  public <C extends TableRecord<C>> RulesBuilder<R> withChildren(
      ForeignKey<C, R> key, RelatedRule<R, List<C>> rule) {
    Tables.indexesOf(table, key.getKeyFields());
    return add(rule, new Rule.WithChildren(key, Lambdas.related(rule)));
  }

  /** Adds a rule that sees all pending records of the table, and may query the database. */
  public RulesBuilder<R> batchRule(BatchRule<R> rule) {
    return add(rule, Lambdas.batch(rule));
  }

  /**
   * Adds a rule that runs just before the commit. It sees the rows of the table that the
   * transaction has written, as they are stored by then, and its queries see all of the
   * transaction's writes.
   */
  public RulesBuilder<R> beforeCommit(BatchRule<R> rule) {
    return add(rule, Lambdas.last(table, null, rule));
  }

  /**
   * The same, and from its write until the commit each row locks the name that {@code lock} gives
   * it, if any. Transactions that name the same lock, in any such rule of any table, take turns.
   */
  public RulesBuilder<R> beforeCommit(
      Function<? super R, @Nullable String> lock, BatchRule<R> rule) {
    return add(rule, Lambdas.last(table, requireNonNull(lock, "lock"), rule));
  }

  /** Declares rules that apply only to rows for which the condition holds. */
  public RulesBuilder<R> onlyIf(Predicate<? super R> condition, Consumer<RulesBuilder<R>> rules) {
    return block(when -> when.and(Lambdas.<R>condition(condition)), rules);
  }

  /** Declares rules for inserts only. */
  public RulesBuilder<R> onInsert(Consumer<RulesBuilder<R>> rules) {
    return block(when -> when.only(Operation.INSERT), rules);
  }

  /** Declares rules for updates only. */
  public RulesBuilder<R> onUpdate(Consumer<RulesBuilder<R>> rules) {
    return block(when -> when.only(Operation.UPDATE), rules);
  }

  /** Declares rules for deletes only. */
  public RulesBuilder<R> onDelete(Consumer<RulesBuilder<R>> rules) {
    return block(when -> when.only(Operation.DELETE), rules);
  }

  /** Declares rules that run only once {@link Rules#withGroups} names the group. */
  public RulesBuilder<R> group(String name, Consumer<RulesBuilder<R>> rules) {
    return block(when -> when.inGroup(name), rules);
  }

  /** Declares the rules of a function, which can serve several tables. */
  public RulesBuilder<R> include(Consumer<RulesBuilder<R>> rules) {
    return block(UnaryOperator.identity(), rules);
  }

  /**
   * Removes the rules that blame the field, alone or with others: the schema's, and those declared
   * so far. If codes are given, only the rules with one of them go.
   */
  public RulesBuilder<R> without(TableField<R, ?> field, String... codes) {
    Field<?> own = fields(column(field)).get(0);
    List<String> chosen = List.of(codes);
    declarations.removal(
        spec ->
            spec.fields().contains(own)
                && (chosen.isEmpty() || chosen.stream().anyMatch(spec::answersTo)));
    return this;
  }

  /** Removes the rules with this code: the schema's, and those declared so far. */
  public RulesBuilder<R> without(String code) {
    requireNonNull(code, "code");
    declarations.removal(spec -> spec.answersTo(code));
    return this;
  }

  /** Picks a generated key, to give it a {@link #code}, a {@link #message} or fields to blame. */
  public RulesBuilder<R> constraint(Key<?> key) {
    boolean refersHere =
        key instanceof ForeignKey<?, ?> reference && reference.getKey().getTable().equals(table);
    if (!key.getTable().equals(table) && !refersHere) {
      throw new IllegalArgumentException(key.getName() + " is no key of or to " + table.getName());
    }
    declarations.naming(new Rule.Naming(key.getName(), key, false));
    return this;
  }

  /**
   * Picks a constraint or unique index by its name in the database, in any case. A name that the
   * database lacks picks nothing.
   */
  public RulesBuilder<R> constraint(String name) {
    declarations.naming(new Rule.Naming(requireNonNull(name, "name"), null, false));
    return this;
  }

  /**
   * Makes a failure of the error that a trigger raises when this table is written, if the text is
   * its SQLSTATE or a part of its message. Give it a {@link #code}, a {@link #message} or fields to
   * blame.
   */
  public RulesBuilder<R> raised(String text) {
    if (requireNonNull(text, "text").isBlank()) {
      throw new IllegalArgumentException(
          "raised needs a SQLSTATE or a part of the error's message");
    }
    declarations.naming(new Rule.Naming(text, null, true));
    return this;
  }

  /** Replaces the last rule's description, as {@link ValueRule#message} does. */
  public RulesBuilder<R> message(String template) {
    return alter("message", spec -> spec.message(template));
  }

  /** Replaces the last rule's code. */
  public RulesBuilder<R> code(String code) {
    return alter("code", spec -> spec.code(code));
  }

  /** Attaches an object of yours to the last rule's failures. */
  public RulesBuilder<R> payload(Object payload) {
    return alter("payload", spec -> spec.payload(requireNonNull(payload, "payload")));
  }

  /** Replaces the fields that the last rule blames. */
  @SafeVarargs
  @SuppressWarnings("varargs")
  public final RulesBuilder<R> blame(TableField<R, ?>... fields) {
    requireDistinct(Arrays.asList(fields));
    return alter("blame", spec -> spec.on(fields(Tables.indexesOf(table, Arrays.asList(fields)))));
  }

  /** Makes the last rule's failures warnings. */
  public RulesBuilder<R> warning() {
    return alter("warning", FailureSpec::asWarning);
  }

  /** The rules declared so far. */
  public TableRules<R> build() {
    return new TableRules<>(table, declarations.toList());
  }

  private RulesBuilder<R> unique(List<TableField<R, ?>> fields, boolean ignoreCase) {
    requireDistinct(fields);
    if (ignoreCase && fields.stream().noneMatch(f -> f.getConverter().fromType() == String.class)) {
      throw new IllegalArgumentException("None of " + fields + " is text, so case cannot matter");
    }
    return add(
        new Rule.Exclusive(keyColumns(fields), ignoreCase, List.of(), false),
        spec(Codes.NOT_UNIQUE, Tables.indexesOf(table, fields)));
  }

  private RulesBuilder<R> noOverlap(
      TableField<R, ?> start, TableField<R, ?> end, List<TableField<R, ?>> per, boolean closed) {
    requireDistinct(Stream.concat(Stream.of(start, end), per.stream()).toList());
    return add(
        new Rule.Exclusive(keyColumns(per), false, List.of(column(start), column(end)), closed),
        spec(Codes.OVERLAP, column(start), column(end)));
  }

  private List<Integer> keyColumns(List<TableField<R, ?>> fields) {
    for (TableField<R, ?> field : fields) {
      if (!Kind.of(field).canBeKey()) {
        throw new IllegalArgumentException(
            "Rows cannot be matched by " + field.getName() + ", whose type has no known equality");
      }
    }
    return fields.stream().map(this::column).toList();
  }

  private RulesBuilder<R> add(Rule rule, FailureSpec spec) {
    declarations.builtIn(rule, spec);
    return this;
  }

  private RulesBuilder<R> add(Object lambda, Rule rule) {
    declarations.lambda(lambda, rule);
    return this;
  }

  private RulesBuilder<R> block(UnaryOperator<When> narrow, Consumer<RulesBuilder<R>> rules) {
    declarations.block(narrow, () -> rules.accept(this));
    return this;
  }

  private RulesBuilder<R> alter(String method, UnaryOperator<FailureSpec> change) {
    declarations.alterLast(method, change);
    return this;
  }

  private void requireDistinct(List<? extends TableField<R, ?>> fields) {
    if (fields.isEmpty() || fields.stream().map(this::column).distinct().count() < fields.size()) {
      throw new IllegalArgumentException("Give at least one field, and none twice: " + fields);
    }
  }

  private int column(TableField<R, ?> field) {
    return Tables.indexOf(table, field);
  }

  private List<Field<?>> fields(int... columns) {
    return Tables.fieldsAt(table, columns);
  }

  private FailureSpec spec(String code, int... columns) {
    return FailureSpec.of(code).on(fields(columns));
  }
}
