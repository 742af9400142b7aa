package dev.rowguard.internal.rows;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.plan.Family;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rule.Rule;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A rule that can wait until the commit, and then judge the stored rows that some keys find. */
public interface LateCheck extends RowsCheck {
  Family family();

  /** The keys, each with the first change that called for it. */
  Map<Tuple, Change> touched();

  /** Judges the rows as they are stored, and gives the failures for each key. */
  static Map<Tuple, List<Failure>> judgeStored(
      Planner planner, Family family, Collection<Tuple> keys, StoredRows rows) {
    Map<Tuple, Tuple> askedBy = Likeness.resolve(keys, family.parentKey(), rows);
    Map<Tuple, List<Failure>> found =
        family.declaration().rule() instanceof Rule.Final
            ? FinalCheck.judgeStored(planner, family, askedBy.keySet(), rows)
            : FamilyCheck.judgeStored(planner, family, askedBy.keySet(), rows);
    // Rows that share a likeness share one list.
    Map<Tuple, List<Failure>> judged = new LinkedHashMap<>();
    found.forEach(
        (key, failures) ->
            judged
                .computeIfAbsent(requireNonNull(askedBy.get(key)), unused -> new ArrayList<>())
                .addAll(failures));
    return judged;
  }
}
