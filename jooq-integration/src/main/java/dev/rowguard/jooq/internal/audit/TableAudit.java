package dev.rowguard.jooq.internal.audit;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.Findings;
import dev.rowguard.internal.failure.Outcome;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.rows.Inspection;
import dev.rowguard.jooq.internal.guard.Session;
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

  public static Outcome run(
      Session session,
      Table<?> table,
      Condition filter,
      Consumer<List<Finding>> onFindings,
      LongConsumer onProgress) {
    TablePlan plan = session.planner.of(table);
    List<Field<?>> key = plan.model.fieldsAt(plan.model.primaryKey);
    Inspection.Mode mode = new Inspection.Mode(false, false, false);
    Findings findings = new Findings();
    Condition unread = DSL.noCondition();
    long count = 0;
    while (true) {
      List<Change> page = new ArrayList<>();
      for (Record row :
          session
              .queries()
              .selectFrom(table)
              .where(filter, unread)
              .orderBy(key)
              .limit(PAGE)
              .fetch()) {
        Change change = plan.change((TableRecord<?>) row, Operation.AUDIT);
        change.see(change.record(), true);
        change.index = (int) Math.min(Integer.MAX_VALUE, count++);
        page.add(change);
      }
      if (page.isEmpty()) {
        return findings.outcome();
      }
      TableRecord<?> last = page.get(page.size() - 1).record();
      unread =
          DSL.row(key)
              .gt(DSL.row(key.stream().map(field -> DSL.val(last.get(field), field)).toList()));
      // Of two rows in conflict the later is blamed, when its page comes.
      Condition rivals = DSL.condition("case when {0} then 1 else 0 end = 0", filter.and(unread));
      Inspection.of(session.planner, session.rowsToRead(rivals), mode, page);
      for (Change change : page) {
        findings.addAll(change.findings());
        onFindings.accept(change.findings());
      }
      onProgress.accept(count);
    }
  }
}
