package dev.rowguard.jooq.internal.audit;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Row;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.Check;
import dev.rowguard.jooq.internal.guard.Database;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jooq.impl.DSL;

/** Reads a table a page at a time, by its primary key, so that no cursor stays open. */
public final class TableAudit {
  private static final int PAGE = 1000;

  private TableAudit() {}

  public static ValidationResult run(
      Database database,
      Table<?> table,
      Condition filter,
      Consumer<List<Failure>> onFailures,
      LongConsumer onProgress) {
    database.refresh(List.of(table), false);
    TablePlan plan = database.planner().of(table);
    List<Field<?>> key = plan.model.fieldsAt(plan.model.primaryKey);
    Check.Mode mode = new Check.Mode(false, false, false);
    FailureList failures = new FailureList();
    Condition unread = DSL.noCondition();
    long count = 0;
    while (true) {
      List<Change> page = new ArrayList<>();
      for (Record row :
          database
              .queries()
              .selectFrom(table)
              .where(filter, unread)
              .orderBy(key)
              .limit(PAGE)
              .fetch()) {
        Change change = plan.change((TableRecord<?>) row, Operation.AUDIT);
        page.add(change.on(Row.Basis.FETCHED).at((int) Math.min(Integer.MAX_VALUE, count++)));
      }
      if (page.isEmpty()) {
        return failures.toResult();
      }
      TableRecord<?> last = page.get(page.size() - 1).record();
      unread =
          DSL.row(key)
              .gt(DSL.row(key.stream().map(field -> DSL.val(last.get(field), field)).toList()));
      // Of two rows in conflict the later is blamed, when its page comes.
      Condition rivals = DSL.condition("case when {0} then 1 else 0 end = 0", filter.and(unread));
      List<Failure> found =
          database
              .inContext(
                  () ->
                      Check.verdictOn(database.planner(), database.rowsToRead(rivals), mode, page))
              .failures();
      failures.add(found);
      onFailures.accept(found);
      onProgress.accept(count);
    }
  }
}
