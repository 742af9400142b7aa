package dev.rowguard.jooq.internal.query;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.rows.StoredRows;
import dev.rowguard.internal.schema.UniqueFacts;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.SQL;
import org.jooq.impl.DSL;

/** Has the database work out an index's keys for pending rows, and find what they conflict with. */
final class IndexQuery {
  private final DSLContext db;
  private final UniqueFacts.Sql index;
  private final ColumnSet reads;
  private final List<StoredRows.Conflict> conflicts = new ArrayList<>();

  /** The first change with each key in the earlier chunks. */
  private final Map<List<?>, Change> holders = new HashMap<>();

  private IndexQuery(DSLContext db, UniqueRule.Indexed indexed) {
    this.db = db;
    index = indexed.sql();
    reads = indexed.reads();
  }

  static List<StoredRows.Conflict> conflicts(
      DSLContext db, UniqueRule.Indexed index, List<Change> changes) {
    IndexQuery query = new IndexQuery(db, index);
    for (List<Change> chunk : PendingTable.chunks(index.reads(), changes)) {
      SQL keys = query.keysOf(chunk);
      query.withStored(keys, chunk);
      if (changes.size() > 1 && index.sql().operators().stream().allMatch("="::equals)) {
        query.withEqual(keys, chunk);
      } else if (chunk.size() > 1) {
        query.withEachOther(keys, chunk);
      }
    }
    return query.conflicts;
  }

  /** A table of the rows that enter the index, with their keys as {@code rowguard_0} and so on. */
  private SQL keysOf(List<Change> changes) {
    return DSL.sql(
        "(select rowguard_row, {0} from {1} where {2})",
        each(", ", i -> key(i) + " as rowguard_" + i),
        PendingTable.of(reads, changes),
        predicate());
  }

  private void withStored(SQL keys, List<Change> changes) {
    ColumnSet primaryKey = ColumnSet.primaryKey(reads.model);
    Field<Integer> place = DSL.field("rowguard_row", Integer.class);
    // The index's own columns are not qualified, and only the stored table has them.
    SQL meets = each(" and ", i -> key(i) + " " + index.operators().get(i) + " rowguard_" + i);
    for (Record row :
        db.select(place)
            .select(primaryKey.fields())
            .from(
                "{0} rowguard_keys join {1} on {2} and {3}",
                keys, reads.model.table, meets, predicate())
            .fetch()) {
      Tuple stored = primaryKey.columns.length == 0 ? null : primaryKey.ofProjection(row);
      conflicts.add(new StoredRows.Conflict(changes.get(row.get(place)), null, stored, true));
    }
  }

  /**
   * Within a chunk the database says which keys are equal. Between chunks their texts suggest it.
   */
  private void withEqual(SQL keys, List<Change> changes) {
    Field<?>[] asTexts =
        IntStream.range(0, 2 + index.keys().size())
            .mapToObj(i -> DSL.field("c" + i, String.class))
            .toArray(Field<?>[]::new);
    Map<List<?>, Change> ofChunk = new HashMap<>();
    for (Record row :
        db.resultQuery(
                "select rowguard_row, min(rowguard_row) over (partition by {1}), {1} from {0} rowguard_keys where {2} order by 1",
                keys,
                each(", ", i -> "rowguard_" + i),
                each(" and ", i -> "rowguard_" + i + " is not null"))
            .coerce(asTexts)
            .fetch()) {
      Change change = changes.get(row.get(0, int.class));
      Change first = changes.get(row.get(1, int.class));
      List<?> key = row.intoList().subList(2, row.size());
      Change earlier = first != change ? first : holders.get(key);
      if (earlier != null) {
        conflicts.add(new StoredRows.Conflict(change, earlier, null, first != change));
      }
      ofChunk.putIfAbsent(key, change);
    }
    ofChunk.forEach(holders::putIfAbsent);
  }

  private void withEachOther(SQL keys, List<Change> changes) {
    SQL meets =
        each(" and ", i -> "a.rowguard_" + i + " " + index.operators().get(i) + " b.rowguard_" + i);
    for (Record row :
        db.fetch(
            "with rowguard_keys as {0} select b.rowguard_row, min(a.rowguard_row) from rowguard_keys a"
                + " join rowguard_keys b on a.rowguard_row < b.rowguard_row and {1} group by 1 order by 1",
            keys, meets)) {
      conflicts.add(
          new StoredRows.Conflict(
              changes.get(row.get(0, int.class)), changes.get(row.get(1, int.class)), null, true));
    }
  }

  // A line break ends any comment that SQLite has kept in the text.
  private String key(int position) {
    return "(" + index.keys().get(position) + "\n)";
  }

  private SQL predicate() {
    return DSL.raw(index.predicate().isEmpty() ? "1 = 1" : "(" + index.predicate() + "\n)");
  }

  private SQL each(String separator, IntFunction<String> ofKey) {
    return DSL.raw(
        IntStream.range(0, index.keys().size())
            .mapToObj(ofKey)
            .collect(Collectors.joining(separator)));
  }
}
