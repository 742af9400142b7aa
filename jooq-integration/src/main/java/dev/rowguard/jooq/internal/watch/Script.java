package dev.rowguard.jooq.internal.watch;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Row;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.TransactionCheck;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.statement.Dmls;
import dev.rowguard.jooq.internal.statement.Reading;
import dev.rowguard.jooq.internal.statement.WhereKey;
import dev.rowguard.jooq.internal.statement.Witness;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jooq.Query;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * The writes of a statement or a batch, and when the user's rules will judge each: before it is
 * sent if its rows can be told, else after, and not at all if it could break none.
 */
public final class Script {
  /** One write, which is watched if it must be. */
  private static final class Part {
    Reading reading;
    final Watch watch;
    boolean tracked;
    boolean mustWatch;

    Part(Reading reading, boolean alone) {
      this.reading = reading;
      watch = new Watch(reading, alone);
    }

    void refine(UnaryOperator<Change> step) {
      reading = reading.with(reading.changes().stream().map(step).toList());
    }
  }

  private final Database database;
  private final boolean ofRecords;
  private final List<List<Part>> steps;

  private Script(Database database, List<List<Reading>> statements, boolean ofRecords) {
    this.database = database;
    this.ofRecords = ofRecords;
    steps =
        statements.stream()
            .map(
                readings ->
                    readings.stream()
                        .map(reading -> new Part(reading, statements.size() == 1))
                        .toList())
            .toList();
  }

  /** Takes for each statement what it writes, if anything. */
  public static Script of(Database database, List<List<Dml>> statements) {
    statements.stream()
        .flatMap(List::stream)
        .map(Dml::table)
        .distinct()
        .forEach(database::beforeWriting);
    Script script =
        new Script(
            database,
            statements.stream()
                .map(
                    dmls ->
                        dmls.stream()
                            .map(dml -> Reading.of(dml, database.planner().of(dml.table())))
                            .toList())
                .toList(),
            false);
    script.track();
    if (database.guard.hasDeclaredRules()) {
      database.inContext(script::plan);
    }
    return script;
  }

  /**
   * For records' statements, each with its change as it was judged, or null if it is unchecked.
   * Null if none need be watched.
   */
  public static @Nullable Observation ofRecords(
      Database database,
      TransactionCheck check,
      Supplier<List<Query>> statements,
      List<@Nullable Change> changes) {
    boolean due = false;
    for (Change change : changes) {
      due =
          due || (change != null && (change.isUpsert() || ReadBack.isDue(database, check, change)));
    }
    if (!due) {
      return null;
    }
    List<Query> queries = statements.get();
    List<List<Reading>> readings = new ArrayList<>();
    for (int i = 0; i < queries.size(); i++) {
      Change change = changes.get(i);
      readings.add(
          change == null
              ? List.of()
              : Dmls.typed(queries.get(i)).stream()
                  .map(
                      dml ->
                          new Reading(
                              dml, database.planner().of(dml.table()), List.of(change), null))
                  .toList());
    }
    Script script = new Script(database, readings, true);
    // A merge may meet a row by another key, or one that has just been inserted.
    database.inContext(
        () ->
            script
                .parts()
                .forEach(
                    part -> {
                      Change change = part.reading.changes().get(0);
                      part.mustWatch =
                          change.isUpsert()
                              && change.model.canBeReadBack()
                              && part.reading.isRisky(database.planner());
                    }));
    return script.observe(check, changes.stream().flatMap(Stream::ofNullable).toList());
  }

  /**
   * The changes to judge before the write. One with the index -1 stands for rows that are found
   * afterwards.
   */
  public List<Change> changes() {
    return parts().flatMap(part -> part.reading.changes().stream()).toList();
  }

  /** Rows that stand for a statement in an error, though nothing in them can be judged. */
  public List<Change> standIns() {
    return parts().flatMap(part -> Stream.ofNullable(part.reading.standIn())).toList();
  }

  /**
   * How many of the first changes meet the rows as they are stored now. In a batch the rest follow
   * a statement whose effect cannot be foreseen.
   */
  public int tracked() {
    return parts()
        .filter(part -> part.tracked)
        .mapToInt(part -> part.reading.changes().size())
        .sum();
  }

  /** What must watch the write, given how the changes were judged; null if nothing need. */
  public @Nullable Observation observe(@Nullable TransactionCheck check, List<Change> judged) {
    IdentityHashMap<TableRecord<?>, Change> byRecord = new IdentityHashMap<>();
    Map<Table<?>, Integer> counts = new HashMap<>();
    for (Change change : judged) {
      byRecord.put(change.record(), change);
      counts.merge(change.model.table, change.index() + 1, Math::max);
    }
    List<List<Watch>> watches = new ArrayList<>();
    for (List<Part> step : steps) {
      List<Watch> own = new ArrayList<>();
      for (Part part : step) {
        List<Change> changes =
            part.reading.changes().stream()
                .map(change -> requireNonNull(byRecord.get(change.record())))
                .filter(change -> !change.isRowless())
                .toList();
        boolean due =
            check != null
                && changes.stream()
                    .anyMatch(
                        change -> !change.isLimited() && ReadBack.isDue(database, check, change));
        if (due || part.mustWatch) {
          part.watch.follow(changes, due);
          own.add(part.watch);
        }
      }
      watches.add(own);
    }
    if (watches.stream().allMatch(List::isEmpty)) {
      return null;
    }
    if (!database.guard.observes()) {
      database.lease.holdTogether();
    }
    return new Observation(watches, check, ofRecords, counts);
  }

  private Stream<Part> parts() {
    return steps.stream().flatMap(List::stream);
  }

  private void track() {
    Set<List<Object>> inserted = new HashSet<>();
    boolean tracking = true;
    for (List<Part> step : steps) {
      tracking &= step.size() == 1;
      for (Part part : step) {
        TableModel model = part.reading.plan().model;
        boolean first = tracking && step == steps.get(0);
        part.refine(change -> Witness.attest(change, part.reading.dml(), first, database));
        tracking &=
            part.reading.changes().stream()
                .noneMatch(
                    change -> inserted.contains(Arrays.asList(model, ColumnSet.identity(change))));
        part.tracked = tracking;
        if (!tracking) {
          part.refine(
              change -> change.operation == Operation.INSERT ? change : change.on(Row.Basis.NONE));
        }
        tracking &= part.reading.isComplete();
        for (Change change : steps.size() > 1 ? part.reading.changes() : List.<Change>of()) {
          Tuple key =
              change.operation == Operation.INSERT
                  ? ColumnSet.primaryKey(model).after(change)
                  : null;
          inserted.addAll(key == null ? List.of() : List.of(List.of(model, key)));
        }
      }
    }
  }

  private void plan() {
    Planner planner = database.planner();
    Part only =
        steps.size() == 1 && steps.get(0).size() == 1 && database.canLookAhead()
            ? steps.get(0).get(0)
            : null;
    // A single update by its key is read under a lock too, so that its old values hold.
    Predicate<Part> untold =
        part -> !isTold(part) || (part == only && !part.reading.dml().may(Operation.INSERT));
    // Once one write is judged afterwards, no other can be judged across rows without it.
    boolean stepwise = parts().anyMatch(untold.and(part -> part.reading.isRisky(planner)));
    parts()
        .forEach(
            part -> {
              if (stepwise && (part == only || part.reading.isRisky(planner))) {
                putOff(part, part == only);
              } else if (stepwise || untold.test(part)) {
                part.refine(change -> change.limitedTo(Set.of()));
              }
            });
  }

  /** Whether its changes show all that the user's rules need. */
  private boolean isTold(Part part) {
    TablePlan plan = part.reading.plan();
    return part.reading.isComplete()
        && (part.tracked || (plan.isLocal && database.planner().families(plan).isEmpty()));
  }

  private void putOff(Part part, boolean alone) {
    Dml dml = part.reading.dml();
    TableModel model = part.reading.plan().model;
    if (!database.canLookAhead()
        || (!model.canBeReadBack() && dml.may(Operation.INSERT) && !part.reading.isComplete())) {
      if (!isTold(part)) {
        (database.canLookAhead() ? Shortfall.KEYLESS : Shortfall.NO_CATALOGUE)
            .tell(database, model);
      }
      return;
    }
    part.mustWatch = true;
    if (!alone || !(dml.may(Operation.INSERT) ? foreseeUpsert(part) : foresee(part))) {
      part.refine(
          change ->
              (change.isRowless() ? change.at(-1) : change)
                  .limitedTo(part.reading.plan().onGivenValues()));
    }
  }

  /** A single row that meets none is an insert, unless another transaction steps in. */
  private boolean foreseeUpsert(Part part) {
    List<Change> changes = part.reading.changes();
    if (changes.stream().filter(change -> change.operation == Operation.INSERT).count() != 1
        || !part.reading.dml().may(Operation.UPDATE)) {
      return false;
    }
    List<Survey.Hit> met = part.watch.survey(database).few();
    boolean sure =
        met != null
            && met.isEmpty()
            && part.reading.plan().uniques.stream()
                .allMatch(rule -> rule.total() && !changes.get(0).hidesAny(rule.key().columns))
            && !database.backend.readsSnapshot();
    if (sure) {
      part.refine(change -> change.isRowless() ? change.at(-1).limitedTo(Set.of()) : change);
    }
    return sure;
  }

  /**
   * Puts the rows that an update or a delete will meet in place of its one change, if they are few
   * and certain.
   */
  private boolean foresee(Part part) {
    Survey survey = part.watch.survey(database);
    TableModel model = part.reading.plan().model;
    List<Survey.Hit> hits = survey.few();
    if (hits == null || !survey.scope().isExact()) {
      return false;
    }
    boolean firm = survey.scope().fit() == Scope.Fit.FIRM && part.reading.dml().with() == null;
    Gathering gathering = database.gathering();
    List<Change> changes = new ArrayList<>();
    for (Survey.Hit hit : hits) {
      TableRecord<?> row =
          gathering == null ? hit.row() : gathering.withheld().asLeft(model, hit.row());
      if (row != null) {
        Change change = survey.foresee(hit, row);
        changes.add(firm ? change : change.witnessedBy(() -> false));
      }
    }
    part.watch.markForeseen();
    // No other row can come to match a primary key whose row is locked.
    part.mustWatch =
        !((firm && database.backend.hasOneWriter())
            || (hits.size() == 1 && !WhereKey.of(model, part.reading.dml()).values().isEmpty()));
    if (changes.isEmpty()) {
      part.refine(
          change -> change.on(Row.Basis.NONE).at(-1).witnessedBy(() -> false).limitedTo(Set.of()));
    } else {
      part.reading = part.reading.with(changes);
    }
    return true;
  }
}
