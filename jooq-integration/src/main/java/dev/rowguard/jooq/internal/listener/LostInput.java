package dev.rowguard.jooq.internal.listener;

import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.statement.Dmls;
import java.util.BitSet;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jooq.ExecuteContext;
import org.jooq.Query;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/**
 * Stops a statement that was given a record's values, as by {@code executeInsert} or {@code
 * set(record)}, if that record lacks a part of its input. The statement keeps no trace of the
 * record but the very objects that it binds.
 */
final class LostInput {
  private LostInput() {}

  static void refuse(Guard guard, ExecuteContext context) {
    List<TableRecord<?>> unseen = Provenances.unseen();
    for (int i = 0; !unseen.isEmpty() && i < context.batchQueries().length; i++) {
      Query query = context.batchQueries()[i];
      Table<?> table = Dmls.targetOf(query);
      if (table != null && !(query instanceof QOM.Delete<?>)) {
        Set<@Nullable Object> bound = Collections.newSetFromMap(new IdentityHashMap<>());
        bound.addAll(query.getBindValues());
        unseen.stream()
            .filter(
                record ->
                    record.getTable().getRecordType() == table.getRecordType()
                        && isAmong(record, bound))
            .forEach(guard::requireWholeInput);
      }
    }
  }

  private static boolean isAmong(TableRecord<?> record, Set<@Nullable Object> bound) {
    BitSet written = Dirty.touched(Tables.impl(record));
    return written.stream().anyMatch(column -> record.get(column) != null)
        && written.stream()
            .allMatch(column -> record.get(column) == null || bound.contains(record.get(column)));
  }
}
