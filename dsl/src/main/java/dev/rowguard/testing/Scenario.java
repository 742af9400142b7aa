package dev.rowguard.testing;

import static java.util.Objects.requireNonNull;

import dev.rowguard.Rules;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Miss;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.internal.rows.Links;
import dev.rowguard.internal.rows.ListedRows;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.rows.Verdict;
import dev.rowguard.internal.rule.Ambient;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jooq.DSLContext;
import org.jooq.ForeignKey;
import org.jooq.SQLDialect;
import org.jooq.TableRecord;
import org.jooq.UpdatableRecord;
import org.jooq.impl.DSL;

/**
 * A unit of work against a list of rows, for testing rules across rows without a database. Texts
 * are equal as in Java, and a foreign key refuses a delete unless generated code says otherwise.
 *
 * <p>Each call adds to this scenario, so start a new one for each case.
 */
public final class Scenario {
  private final Planner planner;
  private final List<TableRecord<?>> rows = new ArrayList<>();
  private final List<TableRecord<?>> records = new ArrayList<>();
  private final List<Operation> operations = new ArrayList<>();
  private final Links links = new Links();
  private DSLContext db = DSL.using(SQLDialect.DEFAULT);

  private Scenario(Rules rules) {
    planner = Planner.offline(rules);
  }

  /** Starts a scenario with empty tables. */
  public static Scenario of(Rules rules) {
    return new Scenario(requireNonNull(rules, "rules"));
  }

  /** Adds rows that are already stored, with the values that they have now. */
  public Scenario existing(Collection<? extends TableRecord<?>> stored) {
    for (TableRecord<?> row : stored) {
      TableRecord<?> copy = Tables.newRecord(row.getTable());
      IntStream.range(0, row.size()).forEach(i -> Dirty.load(copy, i, row.get(i)));
      rows.add(copy);
    }
    return this;
  }

  /** Queues an insert or an update, as {@code store()} would choose. */
  public Scenario store(TableRecord<?> record) {
    return queue(
        record, Operation.ofStore(planner.of(requireNonNull(record, "record")).model, record));
  }

  /** Queues an insert. */
  public Scenario insert(TableRecord<?> record) {
    return queue(record, Operation.INSERT);
  }

  /** Queues an update of the existing row with the record's primary key. */
  public Scenario update(UpdatableRecord<?> record) {
    return queue(record, Operation.UPDATE);
  }

  /** Queues a delete of the existing row with the record's primary key. */
  public Scenario delete(UpdatableRecord<?> record) {
    return queue(record, Operation.DELETE);
  }

  /** Makes {@code child} refer to a parent that may have no key yet. */
  public <C extends TableRecord<C>, P extends TableRecord<P>> Scenario link(
      C child, ForeignKey<C, P> key, P parent) {
    links.add(child, key, parent);
    return this;
  }

  /** Gives batch rules something to query, such as a context on jOOQ's {@code MockConnection}. */
  public Scenario using(DSLContext queried) {
    db = requireNonNull(queried, "queried");
    return this;
  }

  /**
   * Judges what is queued.
   *
   * @throws IllegalStateException if an update or delete has no existing row
   */
  public ValidationResult validate() {
    return new Ambient(planner.plans().book, db.configuration()).around(this::judge);
  }

  private ValidationResult judge() {
    ListedRows stored = new ListedRows(rows, db);
    List<Change> changes = new ArrayList<>();
    for (int i = 0; i < records.size(); i++) {
      TableRecord<?> record = records.get(i);
      TablePlan plan = planner.of(record);
      links.fill(record);
      if (operations.get(i) == Operation.INSERT) {
        List<Miss> missed = plan.prepare(record, Operation.INSERT);
        changes.add(plan.change(record, Operation.INSERT).missing(missed));
      } else {
        changes.add(plan.over(rowOf(plan, record, stored), record, operations.get(i)));
      }
    }
    List<Change> linked = links.awaiting(Check.numbered(changes), false);
    Verdict verdict =
        Check.verdictOn(planner, stored, new Check.Mode(true, true, false).withoutWrite(), linked);
    verdict.requireJudged();
    return verdict.toResult();
  }

  private static TableRecord<?> rowOf(TablePlan plan, TableRecord<?> record, ListedRows stored) {
    ColumnSet primaryKey = ColumnSet.primaryKey(plan.model);
    Tuple key = primaryKey.of(record);
    Set<Tuple> keys = key == null ? Set.of() : Set.of(key);
    return stored.find(new Lookup(Lookup.Purpose.READ, primaryKey, keys, Set.of())).stream()
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "No existing row of %s has the key %s"
                        .formatted(
                            record.getTable().getName(),
                            ((UpdatableRecord<?>) record).key().intoList())));
  }

  private Scenario queue(TableRecord<?> record, Operation operation) {
    records.add(requireNonNull(record, "record"));
    operations.add(operation);
    return this;
  }
}
