package dev.rowguard.jooq.internal.watch;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Landed;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.plan.Stakes;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Judges the stored rows of records that know their keys once they are written, as in a flush. */
public final class ReadBack {
  private final Database database;
  private final TransactionCheck check;
  private final Map<TableModel, List<Change>> due = new LinkedHashMap<>();
  private final Map<TableModel, Map<Tuple, TableRecord<?>>> before = new HashMap<>();

  /** Reads what is needed of the rows before the writes. */
  public ReadBack(Database database, TransactionCheck check, List<Change> changes) {
    this.database = database;
    this.check = check;
    for (Change given : database.guard.hasDeclaredRules() ? changes : List.<Change>of()) {
      Change change = check.pending().latest(given);
      if (isDue(database, check, change)) {
        due.computeIfAbsent(change.model, model -> new ArrayList<>()).add(change);
      }
    }
    due.forEach(
        (model, own) -> {
          database.holdTable(database.planner().of(model.table));
          before.put(
              model,
              rows(
                  database,
                  model,
                  own.stream().<@Nullable Tuple>map(ColumnSet::identity).toList(),
                  Lookup.Purpose.REREAD));
        });
  }

  /**
   * Whether the check has left something to the stored row, and that can be read. It tells if it
   * cannot.
   */
  public static boolean isDue(Database database, TransactionCheck check, Change change) {
    boolean open = !check.verdict.of(change).open().isEmpty();
    if (open && !change.model.canBeReadBack() && database.canLookAhead()) {
      Shortfall.KEYLESS.tell(database, change.model);
    }
    return change.model.canBeReadBack()
        && (open
            || (Stakes.hasIllegibleTrigger(change)
                && Stakes.exist(database.planner(), database.planner().of(change.model.table))));
  }

  /** The failures and warnings of the rows as they are stored now. */
  public List<Failure> judge() {
    if (due.isEmpty()) {
      return List.of();
    }
    Landing landing = new Landing(database, check, true, new HashMap<>());
    due.forEach(
        (model, own) -> {
          ColumnSet key = ColumnSet.primaryKey(model);
          Map<Tuple, TableRecord<?>> stored =
              rows(
                  database,
                  model,
                  own.stream().<@Nullable Tuple>map(change -> key.of(change.record())).toList(),
                  Lookup.Purpose.PARENTS);
          for (Change change : own) {
            TableRecord<?> old = requireNonNull(before.get(model)).get(ColumnSet.identity(change));
            TableRecord<?> now = stored.get(key.of(change.record()));
            if (now != null && (old != null || change.operation == Operation.INSERT)) {
              landing.add(Landed.of(model, old, now, change::isWritten), change);
            } else if (change.operation == Operation.INSERT) {
              landing.addUnfound(change);
            }
          }
        });
    return landing.finish();
  }

  /** The rows with these primary keys. */
  static Map<Tuple, TableRecord<?>> rows(
      Database database,
      TableModel model,
      List<? extends @Nullable Tuple> keys,
      Lookup.Purpose purpose) {
    ColumnSet primaryKey = ColumnSet.primaryKey(model);
    Set<Tuple> known = new LinkedHashSet<>();
    keys.stream().filter(key -> key != null && key.isKnown()).forEach(known::add);
    Map<Tuple, TableRecord<?>> rows = new LinkedHashMap<>();
    if (!known.isEmpty()) {
      database
          .rowsToWrite()
          .find(new Lookup(purpose, primaryKey, known, Set.of()))
          .forEach(row -> rows.put(requireNonNull(primaryKey.of(row)), row));
    }
    return rows;
  }
}
