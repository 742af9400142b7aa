package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.dialect.Dialects;
import dev.rowguard.internal.failure.Wording;
import dev.rowguard.internal.plan.Listing;
import dev.rowguard.internal.plan.LoneRecord;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.Ambient;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.Dialect;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jooq.SQLDialect;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * The rules of any number of tables, on top of what their schema says. Immutable, and safe to share
 * between threads.
 *
 * <p>The {@code validate} methods need no database, so they leave out the rules across rows. They
 * run a table's {@code prepare} steps on the record itself, except {@link #validateUpdate}, which
 * works on a copy.
 */
public final class Rules {
  private final RuleBook book;
  private final Dialect dialect;

  /** {@link Planner#offline(Rules)} reads it too. */
  private final Planner planner;

  private Rules(RuleBook book, Dialect dialect) {
    this.book = book;
    this.dialect = dialect;
    planner = Planner.offline(book, dialect);
  }

  /** Starts the rules of a generated table. */
  @SuppressWarnings("unchecked")
  public static <R extends TableRecord<R>> RulesBuilder<R> on(Table<R> table) {
    return new RulesBuilder<>((Table<R>) Tables.canonical(table));
  }

  /** The schema's rules and these. Several sets for one table add up, in order. */
  public static Rules of(TableRules<?>... tables) {
    return new Rules(RuleBook.of(Map.of(), Map.of()), Dialects.ANY).and(tables);
  }

  /** These rules and some more. */
  public Rules and(TableRules<?>... tables) {
    Map<Table<?>, List<Declaration>> more = new LinkedHashMap<>();
    for (TableRules<?> table : tables) {
      more.computeIfAbsent(table.getTable(), key -> new ArrayList<>()).addAll(table.declarations);
    }
    return new Rules(book.and(RuleBook.of(more, Map.of())), dialect);
  }

  /** These rules and the others, with the groups, messages and options of both. */
  public Rules and(Rules others) {
    return new Rules(
        book.and(others.book), others.dialect == Dialects.ANY ? dialect : others.dialect);
  }

  /**
   * Follows one database's limits where there is no connection to tell. Otherwise only what H2,
   * PostgreSQL and MariaDB all refuse is refused.
   */
  public Rules withDialect(SQLDialect dialect) {
    return new Rules(book, Dialects.of(dialect));
  }

  /**
   * Switches on these groups of rules, and no others.
   *
   * @throws IllegalArgumentException for a group that no table declares
   */
  public Rules withGroups(String... groups) {
    return new Rules(book.withGroups(Set.copyOf(List.of(groups))), dialect);
  }

  /** Whether to stop at each record's first failure; by default all are found. */
  public Rules withFailFast(boolean failFast) {
    return new Rules(
        new RuleBook(book.declarations(), book.groups(), failFast, book.wording(), book.context()),
        dialect);
  }

  /** Looks for descriptions and labels here first. */
  public Rules withMessages(Messages messages) {
    Wording wording = book.wording().with(messages::find);
    return new Rules(
        new RuleBook(book.declarations(), book.groups(), book.failFast(), wording, book.context()),
        dialect);
  }

  /**
   * Gives a context its value wherever the write's {@code DSLContext} does not, and in unit tests.
   * The supplier is asked at each read, on the thread that writes, and may answer null.
   */
  public <T> Rules withContext(RuleContext<T> context, Supplier<? extends @Nullable T> value) {
    return new Rules(
        book.and(
            RuleBook.of(
                Map.of(),
                Map.of(requireNonNull(context, "context"), requireNonNull(value, "value")))),
        dialect);
  }

  /** Judges the record as {@code store()} would write it: as an insert or as an update. */
  public ValidationResult validate(TableRecord<?> record) {
    return judge(record, null);
  }

  /** Judges the record as an insert. */
  public ValidationResult validateInsert(TableRecord<?> record) {
    return judge(record, Operation.INSERT);
  }

  /**
   * Judges the record as an update of a row like {@code old}, whose values fill what is not set.
   */
  public <R extends TableRecord<R>> ValidationResult validateUpdate(R record, R old) {
    TablePlan plan = planner.of(record);
    return inContext(() -> LoneRecord.judge(plan, plan.over(old, record, Operation.UPDATE)));
  }

  /** Judges the record as a delete. */
  public ValidationResult validateDelete(TableRecord<?> record) {
    return judge(record, Operation.DELETE);
  }

  /**
   * Judges an {@link Input}, or what one can be made of, as an insert of the columns that it
   * carries.
   */
  public ValidationResult validate(Table<?> table, Object dto) {
    TableRecord<?> record = Tables.newRecord(table);
    return inContext(() -> Inputs.judge(planner.of(record), Input.of(dto), record));
  }

  /**
   * Copies an {@link Input}, or what one can be made of, into a record, if the whole record is
   * valid then. Otherwise the record is left as it was.
   */
  public ValidationResult apply(Object dto, TableRecord<?> record) {
    return inContext(() -> Inputs.apply(planner.of(record), Input.of(dto), record));
  }

  /** The table's rules, as far as generated code tells. {@code RowGuard} also asks the database. */
  public List<RuleDescription> describe(Table<?> table) {
    return Listing.of(planner, table, true);
  }

  private ValidationResult judge(TableRecord<?> record, @Nullable Operation operation) {
    TablePlan plan = planner.of(record);
    return book.context().isEmpty()
        ? LoneRecord.judge(plan, record, operation)
        : inContext(() -> LoneRecord.judge(plan, record, operation));
  }

  private ValidationResult inContext(Supplier<ValidationResult> check) {
    return book.context().isEmpty() ? check.get() : new Ambient(book, null).around(check);
  }
}
