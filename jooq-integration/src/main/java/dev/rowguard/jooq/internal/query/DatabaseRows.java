package dev.rowguard.jooq.internal.query;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.rows.Claim;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.known.Backends;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.SelectQuery;
import org.jooq.TableRecord;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** The rows in a database. */
public final class DatabaseRows implements StoredRows {
  private static final int MAX_SUBQUERIES = 100;

  private final Lookups lookups;
  private final Supplier<DSLContext> db;
  private final Supplier<DSLContext> forRules;
  private final @Nullable Consumer<List<Claim>> locker;
  private final Condition rivals;

  /**
   * Rows that are read through {@code db}, whose connections are those of {@code lookups}.
   *
   * @param forRules where the user's rules send their own queries
   * @param locker null if no write follows, so that nothing need be locked
   * @param rivals which stored rows can conflict with a pending one
   */
  public DatabaseRows(
      Lookups lookups,
      Supplier<DSLContext> db,
      Supplier<DSLContext> forRules,
      @Nullable Consumer<List<Claim>> locker,
      Condition rivals) {
    this.lookups = lookups;
    this.db = db;
    this.forRules = forRules;
    this.locker = locker;
    this.rivals = rivals;
  }

  @Override
  public void lock(List<Claim> claims) {
    if (locker != null) {
      locker.accept(claims);
    }
  }

  @Override
  public DSLContext dsl() {
    return forRules.get();
  }

  @Override
  public DSLContext currentDsl() {
    return locker == null ? dsl() : lookups.readingCurrent(dsl().configuration()).dsl();
  }

  @Override
  public UnaryOperator<Tuple> equality(
      ColumnSet columns, boolean ignoreCase, Collection<Tuple> tuples) {
    return Collations.equality(db, columns, ignoreCase, tuples);
  }

  @Override
  public List<Change> violating(ConditionRule rule, List<Change> changes) {
    return lookups.shielding(
        () -> ConditionQuery.violating(db.get().configuration(), rule, changes));
  }

  @Override
  public List<Conflict> conflicts(UniqueRule.Indexed index, List<Change> changes) {
    return IndexQuery.conflicts(db.get(), index, changes);
  }

  @Override
  public long highest(ColumnSet key) {
    Field<Long> highest = DSL.field("coalesce(max({0}), 0)", Long.class, key.column(0).field);
    return db.get().select(highest).from(key.model.table).fetchSingle().value1();
  }

  @Override
  public List<Cell> malformed(List<Cell> values) {
    return CastQuery.malformed(db.get(), values);
  }

  @Override
  public boolean foresee(Runnable queries) {
    return lookups.foresee(queries);
  }

  @Override
  public List<TableRecord<?>> find(Lookup lookup) {
    TableModel model = lookup.columns().model;
    ColumnSet primaryKey = ColumnSet.primaryKey(model);
    List<Condition> chunks = KeyConditions.of(lookup);
    List<TableRecord<?>> found = new ArrayList<>();
    Set<@Nullable Tuple> seen = new HashSet<>();
    for (Condition keys : chunks) {
      SelectQuery<?> query = db.get().selectQuery(model.table);
      query.addConditions(
          keys, lookup.purpose() == Lookup.Purpose.RIVALS ? rivals : DSL.noCondition());
      if (locker != null && lookup.purpose() != Lookup.Purpose.READ) {
        Backends.of(model).readCurrent(query, model, lookup.purpose() == Lookup.Purpose.REREAD);
      }
      for (Record record : query.fetch()) {
        TableRecord<?> row = (TableRecord<?>) record;
        // Two chunks may spell one key differently, or match more than their keys.
        boolean again =
            chunks.size() > 1 && model.primaryKey.length > 0 && !seen.add(primaryKey.of(row));
        if (!again && !lookup.excepts(row)) {
          found.add(row);
        }
      }
    }
    return found;
  }

  @Override
  public List<Set<Tuple>> present(List<Lookup> all) {
    boolean single =
        all.stream().allMatch(lookup -> lookup.keys().size() == 1 && lookup.except().size() <= 1);
    List<Set<Tuple>> answers = new ArrayList<>();
    if (single) {
      Chunks.of(all, MAX_SUBQUERIES).forEach(some -> answers.addAll(presentInOneQuery(some)));
    } else {
      all.forEach(lookup -> answers.add(present(lookup, false)));
    }
    return IntStream.range(0, all.size())
        .mapToObj(i -> confirmed(all.get(i), answers.get(i)))
        .toList();
  }

  /**
   * A snapshot lacks what has been committed since, against which keys are enforced. Only an answer
   * that would refuse a row is read again: locking every gap would invite deadlocks.
   */
  private Set<Tuple> confirmed(Lookup lookup, Set<Tuple> answer) {
    if (!readsSnapshot(lookup.columns().model)) {
      return answer;
    }
    Set<Tuple> refusing = new LinkedHashSet<>(lookup.keys());
    refusing.removeIf(
        key -> answer.contains(key) == (lookup.purpose() == Lookup.Purpose.EXPECT_SOME));
    if (refusing.isEmpty()) {
      return answer;
    }
    Set<Tuple> current = new HashSet<>(answer);
    current.removeAll(refusing);
    current.addAll(present(lookup.withKeys(refusing), true));
    return current;
  }

  private List<Set<Tuple>> presentInOneQuery(List<Lookup> all) {
    if (lookups.leavesToGate(all)) {
      return all.stream()
          .map(
              lookup ->
                  lookup.purpose() == Lookup.Purpose.EXPECT_SOME ? lookup.keys() : Set.<Tuple>of())
          .toList();
    }
    List<Field<Integer>> probes =
        all.stream()
            .map(
                lookup ->
                    DSL.field(
                        "case when {0} then 1 else 0 end",
                        Integer.class, KeyConditions.exists(lookup)))
            .toList();
    Record answer = db.get().select(probes).fetchSingle();
    return IntStream.range(0, all.size())
        .mapToObj(i -> answer.get(i, int.class) == 1 ? all.get(i).keys() : Set.<Tuple>of())
        .toList();
  }

  private Set<Tuple> present(Lookup lookup, boolean current) {
    ColumnSet columns = lookup.columns();
    ColumnSet primaryKey = ColumnSet.primaryKey(columns.model);
    Set<Field<?>> selected = new LinkedHashSet<>(columns.fields());
    selected.addAll(lookup.except().isEmpty() ? List.of() : primaryKey.fields());
    List<@Nullable Tuple> found = new ArrayList<>();
    for (Condition keys : KeyConditions.of(lookup)) {
      SelectQuery<Record> query =
          db.get().selectDistinct(selected).from(columns.model.table).where(keys).getQuery();
      if (current) {
        Backends.of(columns.model).readCurrent(query, columns.model, false);
      }
      for (Record row : query.fetch()) {
        if (lookup.except().isEmpty() || !lookup.except().contains(primaryKey.ofProjection(row))) {
          found.add(columns.ofProjection(row));
        }
      }
    }
    return matching(lookup, found);
  }

  @Override
  public boolean readsSnapshot(TableModel model) {
    return Backends.of(model).readsSnapshot();
  }
}
