package dev.rowguard.internal.plan;

import dev.rowguard.Rules;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.PackagePrivate;
import java.lang.invoke.VarHandle;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jooq.ForeignKey;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Hands out plans and the ties between them, reading the catalogue where one is missing. */
public record Planner(Plans plans, FactsSource catalogue) {
  private static final VarHandle OF_RULES =
      PackagePrivate.field(Rules.class, "planner", Planner.class);

  /** The planner with which these rules judge a record where there is no database. */
  public static Planner offline(Rules rules) {
    return (Planner) OF_RULES.get(rules);
  }

  /** A planner that knows only the generated code. */
  public static Planner offline(RuleBook book, Dialect dialect) {
    return new Planner(new Plans(book, dialect), table -> null);
  }

  public TablePlan of(TableRecord<?> record) {
    return of(Tables.impl(record).getTable());
  }

  public TablePlan of(Table<?> table) {
    return plans.of(table, catalogue);
  }

  public ColumnSet childKey(ForeignKey<?, ?> key) {
    TableModel child = of(key.getTable()).model;
    return new ColumnSet(child, child.indexesOf(key.getFields()));
  }

  public ColumnSet childKey(Referrer rule) {
    return new ColumnSet(of(rule.child()).model, rule.bareKey().columns);
  }

  /** Whether a table's plan can be had without a query. */
  public boolean knows(Table<?> table) {
    return plans.has(table);
  }

  public ColumnSet parentKey(ForeignKey<?, ?> key) {
    TableModel parent = of(key.getKey().getTable()).model;
    return new ColumnSet(parent, parent.indexesOf(key.getKeyFields()));
  }

  public ColumnSet parentKey(ReferenceRule rule) {
    KeyTie tie = rule.tie();
    TableModel other = of(tie.other()).model;
    return new ColumnSet(other, tie.otherColumns().stream().mapToInt(other::indexOf).toArray());
  }

  /** A planner with the same facts, for the schema's rules alone. */
  public Planner ofSchema() {
    return new Planner(
        plans.ofSchema(),
        new FactsSource() {
          @Override
          public @Nullable TableFacts of(Table<?> table) {
            return Planner.this.of(table).model.facts;
          }

          @Override
          public List<ReferenceFacts> referringTo(Table<?> table) {
            return Planner.this.referringTo(table);
          }
        });
  }

  /** The change, under this planner's facts. */
  public Change adopt(Change change) {
    return change.under(of(change.model.table).model);
  }

  /** The foreign keys that point at a table. */
  public List<Referrer> referrers(TablePlan parent) {
    return remembered(plans.referrers, parent, this::findReferrers);
  }

  /** The tables that a delete from this one can reach by cascading. */
  public Set<TableModel> sweptBy(TableModel start) {
    Set<TableModel> reached = new HashSet<>();
    Deque<TableModel> next = new ArrayDeque<>(List.of(start));
    while (!next.isEmpty()) {
      for (Referrer referrer : referrers(of(next.poll().table))) {
        if (referrer.facts().onDelete() == ReferenceFacts.Action.CASCADE
            && reached.add(of(referrer.child()).model)) {
          next.add(of(referrer.child()).model);
        }
      }
    }
    return reached;
  }

  /** The rules that watch both sides of a foreign key, of which the table is one. */
  public List<Family> families(TablePlan member) {
    return remembered(plans.families, member, this::findFamilies);
  }

  /** Whether any table is in a family. */
  public boolean hasFamilies() {
    return plans.hasFamilies;
  }

  /** Whether a rule that takes locks judges the table's rows. */
  public boolean locksRowsOf(TablePlan plan) {
    return !families(plan).isEmpty()
        || (!plan.isLocal && plan.acrossRows.stream().anyMatch(rule -> rule.rule().locks()));
  }

  private List<ReferenceFacts> referringTo(Table<?> table) {
    return remembered(plans.referring, table, catalogue::referringTo);
  }

  private List<Referrer> findReferrers(TablePlan parent) {
    TableModel model = parent.model;
    return KeyTie.toChildren(model, model.facts == null ? List.of() : referringTo(model.table))
        .stream()
        .map(tie -> Referrer.of(tie, parent.overrides))
        .toList();
  }

  private List<Family> findFamilies(TablePlan member) {
    Table<?> table = member.model.table;
    List<Family> found = new ArrayList<>();
    for (Table<?> owner : ownersOfFamilies(table)) {
      for (Declaration declaration : of(owner).acrossRows) {
        ForeignKey<?, ?> key = Family.keyOf(declaration);
        if (key != null && joins(key, table)) {
          found.add(new Family(declaration, parentKey(key), childKey(key)));
        }
      }
    }
    return found;
  }

  /** The tables with a rule that watches a key of this one or to it, in a fixed order. */
  private List<Table<?>> ownersOfFamilies(Table<?> table) {
    return plans.book.declarations().entrySet().stream()
        .filter(
            own -> own.getValue().stream().map(Family::keyOf).anyMatch(key -> joins(key, table)))
        .<Table<?>>map(Map.Entry::getKey)
        .sorted(Comparator.comparing(Table::getName))
        .toList();
  }

  private static boolean joins(@Nullable ForeignKey<?, ?> key, Table<?> table) {
    return key != null && (key.getTable().equals(table) || key.getKey().getTable().equals(table));
  }

  private static <K, T> List<T> remembered(
      Map<K, List<T>> memory, K key, Function<K, List<T>> finder) {
    List<T> found = memory.get(key);
    if (found == null) {
      found = List.copyOf(finder.apply(key));
      memory.put(key, found);
    }
    return found;
  }
}
