package dev.rowguard.internal.rule;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.failure.Wording;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.Table;

/** Everything that a user has declared, by table, with the options that go with it. */
public record RuleBook(
    Map<Table<?>, List<Declaration>> declarations,
    Set<String> groups,
    boolean failFast,
    Wording wording,
    Map<Object, Supplier<?>> context) {

  public static RuleBook of(
      Map<Table<?>, List<Declaration>> declarations, Map<Object, Supplier<?>> context) {
    return new RuleBook(declarations, Set.of(), false, Wording.BUILT_IN, context);
  }

  public RuleBook and(RuleBook other) {
    Map<Table<?>, List<Declaration>> all = new HashMap<>(declarations);
    other.declarations.forEach(
        (table, more) -> all.put(table, once(all.getOrDefault(table, List.of()), more)));
    Set<String> bothGroups = new HashSet<>(groups);
    bothGroups.addAll(other.groups);
    Map<Object, Supplier<?>> bothContexts = new HashMap<>(context);
    bothContexts.putAll(other.context);
    return new RuleBook(
        Map.copyOf(all),
        Set.copyOf(bothGroups),
        failFast || other.failFast,
        new Wording(
            Stream.concat(other.wording.sources().stream(), wording.sources().stream()).toList()),
        Map.copyOf(bothContexts));
  }

  /** By identity, since an equal rule that is declared again may follow the first one's removal. */
  private static List<Declaration> once(List<Declaration> first, List<Declaration> more) {
    Set<Declaration> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    return Stream.concat(first.stream(), more.stream()).filter(seen::add).toList();
  }

  /** Whether all of the other's rules are among these. */
  public boolean includes(RuleBook other) {
    return and(other).size() == size();
  }

  private int size() {
    return declarations.values().stream().mapToInt(List::size).sum();
  }

  public RuleBook withGroups(Set<String> chosen) {
    Set<String> known = new TreeSet<>();
    declarations
        .values()
        .forEach(table -> table.forEach(rule -> known.addAll(rule.when().groups())));
    for (String group : chosen) {
      if (!known.contains(group)) {
        throw new IllegalArgumentException("There is no group " + group + ", only " + known);
      }
    }
    return new RuleBook(declarations, chosen, failFast, wording, context);
  }

  /** Only what was said about the schema's rules. */
  public RuleBook ofSchema() {
    Map<Table<?>, List<Declaration>> kept = new HashMap<>();
    declarations.forEach(
        (table, all) ->
            kept.put(
                table,
                all.stream()
                    .filter(
                        d -> d.rule() instanceof Rule.Removal || d.rule() instanceof Rule.Naming)
                    .toList()));
    return new RuleBook(kept, groups, failFast, wording, context);
  }

  /** An empty collector for the failures of a change. */
  public RowFailures failuresOf(Change change) {
    return new RowFailures(change.record(), change.index(), change.provenance(), wording, failFast);
  }

  public boolean needsLocks() {
    return declarations.values().stream().flatMap(List::stream).anyMatch(d -> d.rule().locks());
  }

  /** The table's declarations, without those of groups that are not switched on. */
  public List<Declaration> of(Table<?> table) {
    return declarations.getOrDefault(table, List.of()).stream()
        .filter(declaration -> groups.containsAll(declaration.when().groups()))
        .toList();
  }
}
