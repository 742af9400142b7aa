package dev.rowguard.jooq.internal.watch;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Row;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Stakes;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.Tally;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.statement.Reading;
import java.util.List;
import java.util.Set;
import org.jooq.impl.DSL;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/**
 * Finds the rows that one write changes, by reading its scope before and after. Where those do not
 * add up to what the database has counted, a row has come to match meanwhile or the scope was too
 * narrow: the write must be undone, and sent again under a fresh or wider survey.
 */
final class Watch implements AutoCloseable {
  /** The attempt that reads the whole table, and is believed. */
  private static final int LAST = 3;

  private final Reading reading;
  private final Dml dml;
  private final TableModel model;
  private final boolean alone;
  private @Nullable Survey survey;
  private @Nullable Tally counted;
  private @Nullable Scope newcomers;
  private Set<Tuple> met = Set.of();
  private int attempt;

  /** The changes that stood for its rows in the check before the write. */
  private List<Change> judged = List.of();

  /** Whether those were made from this very survey. */
  private boolean foreseen;

  /** Whether the stored values are wanted even if the count is as expected. */
  private boolean curious;

  /** Takes whether it is the only statement that would be sent again. */
  Watch(Reading reading, boolean alone) {
    this.alone = alone;
    this.reading = reading;
    dml = reading.dml();
    model = reading.plan().model;
  }

  /** Locks and reads the rows in scope, unless that has been done. */
  Survey survey(Database database) {
    if (survey == null) {
      database.holdTable(reading.plan());
      survey = new Survey(database, reading, scope(database));
    }
    return survey;
  }

  private Scope scope(Database database) {
    boolean alters = dml.may(Operation.UPDATE) || dml.may(Operation.DELETE);
    Scope.Hold hold =
        !alters
                || database.guard.observes()
                || (!dml.may(Operation.UPDATE) && model.has(TableFacts.Trait.UNLOCKABLE))
            ? Scope.Hold.NONE
            : Scope.Hold.AT_ONCE;
    // Two upserts that had locked the same gap would wait for each other.
    boolean gentle =
        hold != Scope.Hold.NONE
            && dml.isUpsert()
            && attempt == 0
            && database.backend.readsSnapshot();
    // A row that is given a new key may leave any narrower scope.
    boolean strays =
        dml.may(Operation.INSERT)
            && keysWanted(database) == null
            && reading.setsKey()
            && !keepsKey();
    Scope scope =
        attempt == LAST || strays
            ? null
            : dml.query() instanceof QOM.Insert<?>
                ? InsertedScope.of(
                    database,
                    reading,
                    keysWanted(database) != null,
                    met,
                    gentle ? Scope.Hold.BY_KEY : hold)
                : PickedScope.of(database, reading, attempt == 0, alone, hold);
    if (scope != null
        && (dml.counted()
            || database.backend.hasOneWriter()
            || tally(database) != null
            || !model.canBeReadBack())) {
      return scope;
    }
    attempt = LAST;
    if (database.guard.observes()) {
      return wholeIfSmall(database);
    }
    database.guard.warnOnce(
        "The guard reads all of "
            + model.table.getName()
            + " to find the rows that a statement writes. That is slow on a large table.");
    return Scope.of(model, DSL.noCondition(), Scope.Fit.WHOLE, hold);
  }

  /** Merely observing must not slow a write down by a scan. */
  private Scope wholeIfSmall(Database database) {
    boolean small =
        !database
            .queries()
            .fetchExists(DSL.selectOne().from(model.table).limit(1).offset(Survey.PAGE));
    if (!small) {
      Shortfall.TOO_LARGE.tell(database, model);
    }
    return Scope.of(
        model,
        small ? DSL.noCondition() : DSL.falseCondition(),
        small ? Scope.Fit.WHOLE : Scope.Fit.VACANT,
        Scope.Hold.NONE);
  }

  /** Whether an upsert sets the key only to that of the row to insert, which its scope has. */
  private boolean keepsKey() {
    return !dml.isMerge() && !reading.ofUpdate().writesAny(model.primaryKey);
  }

  /** The table whose primary keys the driver is to return, if it can. */
  @Nullable TableModel keysWanted(Database database) {
    return dml.may(Operation.INSERT)
            && !database.guard.observes()
            && dml.counted()
            && !dml.parsed()
            && model.canBeReadBack()
            && database.backend.returnsKeys(dml.isMerge())
        ? model
        : null;
  }

  void markForeseen() {
    foreseen = true;
  }

  void follow(List<Change> asJudged, boolean readsBack) {
    judged = asJudged;
    curious = readsBack;
  }

  void before(Database database, Landing landing) {
    if (!model.canBeReadBack() && dml.may(Operation.INSERT)) {
      landing.judgeAhead(judged);
      return;
    }
    Survey rows = survey(database);
    boolean sweeps =
        dml.may(Operation.DELETE)
            && !isJudgedAhead()
            && Stakes.sweepsFamily(database.planner(), reading.plan());
    if (sweeps
        && database.planner().families(reading.plan()).stream()
            .anyMatch(family -> family.declaration().when().covers(Operation.DELETE))) {
      Shortfall.LOST_CHILDREN.tell(database, model);
    }
    if (!model.canBeReadBack() && !isJudgedAhead()) {
      Shortfall.KEYLESS.tell(database, model);
    }
    rows.keep(
        hits -> {
          if (isJudgedAhead() && !foreseen) {
            landing.judgeAhead(hits.stream().map(hit -> rows.foresee(hit, hit.row())).toList());
          } else if (sweeps) {
            landing.expectCascades(
                hits.stream()
                    .map(
                        hit ->
                            reading.plan().change(hit.row(), Operation.DELETE).on(Row.Basis.STORED))
                    .toList());
          }
        });
    boolean unclear =
        dml.isMerge()
            || !dml.counted()
            || dml.parsed()
            || (dml.isUpsert() && dml.may(Operation.UPDATE));
    counted = unclear ? tally(database) : null;
    // What a merge inserts need not meet its condition.
    boolean draws =
        dml.isMerge()
            && keysWanted(database) == null
            && attempt < LAST
            && model.primaryKey.length == 1
            && model.columns[model.primaryKey[0]].kind == Kind.INTEGER;
    newcomers =
        draws
            ? Scope.of(
                model,
                InsertedScope.beyondHighest(database, model),
                Scope.Fit.VACANT,
                Scope.Hold.NONE)
            : null;
  }

  /** A rule on a delete must see the children, and a row without a key will not be found again. */
  private boolean isJudgedAhead() {
    return requireNonNull(survey).scope().isExact()
        && (dml.may(Operation.DELETE) || !model.canBeReadBack());
  }

  /** A trigger's writes would be counted too. */
  private @Nullable Tally tally(Database database) {
    return requireNonNull(model.facts).triggers().stream()
            .anyMatch(trigger -> trigger.mayWrite(model))
        ? null
        : database.<@Nullable Tally>withJdbc(
            jdbc -> database.backend.tally(jdbc, database.queries().render(model.table)));
  }

  /** Hands the written rows to the landing, and answers whether they are all. */
  boolean after(Database database, Outcome outcome, Landing landing) {
    if (survey == null) {
      return true;
    }
    Survey rows = survey;
    long count = dml.counted() ? outcome.count() : -1;
    boolean settled = (foreseen && !curious) || (isJudgedAhead() && !(foreseen && curious));
    if (!model.canBeReadBack() || (settled && rows.scope().fit() == Scope.Fit.FIRM && count >= 0)) {
      return count <= rows.size() || isLast(database, outcome, false);
    }
    Tally since = counted == null ? null : requireNonNull(tally(database)).since(counted);
    Origins origins = new Origins(reading, judged, landing, isJudgedAhead() && !foreseen);
    Difference found = new Difference(database, reading, rows, outcome, origins);
    if (dml.may(Operation.UPDATE) || dml.may(Operation.DELETE)) {
      found.findAltered();
    }
    if (dml.may(Operation.INSERT)
        || (attempt == LAST
            && dml.may(Operation.UPDATE)
            && (found.deleted > 0 || count > found.updated + found.idle))) {
      found.findNew();
    }
    if (newcomers != null) {
      found.findIn(newcomers);
    }
    boolean clear = found.finish();
    boolean all = landing.isFull() || addsUp(database, count, since, outcome, found);
    if (!all && !isLast(database, outcome, count < 0 && since == null)) {
      return false;
    }
    if (!clear) {
      Shortfall.NEW_KEYS.tell(database, model);
    } else if (!all
        && count
            > found.inserted
                + found.deleted * (dml.may(Operation.DELETE) ? 1 : 0)
                + (found.updated + found.idle) * database.backend.countOfUpserted()) {
      Shortfall.LOST_ROW.tell(database, model);
    }
    origins.finish();
    return true;
  }

  private boolean addsUp(
      Database database, long count, @Nullable Tally since, Outcome outcome, Difference found) {
    Scope.Top top = requireNonNull(survey).scope().top();
    // An unchanged row proves nothing where a LIMIT, or an index that no scope can follow, may have
    // led to another.
    boolean astray =
        top != null
            ? !top.total()
            : dml.isUpsert()
                && outcome.keys() == null
                && !reading.plan().uniques.stream().allMatch(UniqueRule::total);
    long idle = astray ? 0 : found.idle;
    long deleted = dml.may(Operation.DELETE) ? found.deleted : 0;
    if (since != null) {
      return since.updated() <= found.updated + idle
          && since.deleted() <= deleted
          && (outcome.keys() != null || since.inserted() <= found.inserted);
    }
    if (count >= 0) {
      return count
          <= found.inserted
              + deleted
              + idle
              + (found.updated + reading.repeats())
                  * (dml.isUpsert() ? database.backend.countOfUpserted() : 1);
    }
    long rows =
        reading.changes().stream().filter(change -> change.operation == Operation.INSERT).count();
    return (database.backend.hasOneWriter() || (rows > 0 && !dml.isUpsert()))
        && (top != null
            ? survey.size() <= found.updated + deleted + idle
            : rows <= found.inserted + (dml.isUpsert() ? survey.size() + reading.repeats() : 0));
  }

  /** Gets ready for another attempt, unless this was the last. */
  private boolean isLast(Database database, Outcome outcome, boolean blind) {
    if (attempt == LAST || database.guard.observes()) {
      return true;
    }
    boolean alters = dml.may(Operation.UPDATE) || dml.may(Operation.DELETE);
    attempt =
        alters && (!blind || (attempt == 0 && requireNonNull(survey).scope().top() != null))
            ? attempt + 1
            : LAST;
    met = requireNonNullElse(outcome.keys(), Set.of());
    return false;
  }

  /** Forgets the survey, which does not outlast a rollback. */
  @Override
  public void close() {
    if (survey != null) {
      survey.close();
    }
    survey = null;
    foreseen = false;
  }
}
