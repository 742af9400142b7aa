package dev.rowguard.internal.plan;

import dev.rowguard.internal.failure.Fault;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableFacts;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.jooq.Field;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** Lists the rules that are in effect on a table, and where each is checked. */
public final class Listing {
  /** Where a rule is checked. */
  public enum Place {
    MEMORY,
    QUERY,
    DATABASE
  }

  /** One rule. A lambda has no code until it fails. */
  public record Entry(String name, @Nullable String code, List<Field<?>> fields, Place place) {}

  private final List<Entry> entries = new ArrayList<>();

  private Listing() {}

  public static List<Entry> of(Planner planner, Table<?> table, boolean lookAhead) {
    TablePlan plan = planner.of(Tables.canonical(table));
    Listing listing = new Listing();
    for (ColumnRule rule : plan.columnRules) {
      rule.faults().forEach(fault -> listing.add(fault, Place.MEMORY));
    }
    for (ConditionRule rule : plan.conditions) {
      boolean asks = lookAhead || !rule.fault().fromSchema();
      Place place = rule.sql().isOpaque() ? queried(asks) : Place.MEMORY;
      listing.add(rule.fault(), rule.active() ? place : Place.DATABASE);
    }
    plan.uniques.forEach(rule -> listing.add(rule.fault(), queried(lookAhead && rule.ahead())));
    plan.references.forEach(rule -> listing.add(rule.fault(), queried(lookAhead && rule.ahead())));
    for (Referrer rule : planner.referrers(plan)) {
      if (rule.reference().facts().onDelete() == TableFacts.Action.REFUSE) {
        listing.add(rule.fault(), queried(lookAhead && rule.ahead()));
      }
    }
    for (Declaration rule : plan.declared) {
      if (!(rule.rule() instanceof Rule.Sql)) {
        listing.entries.add(
            new Entry(
                rule.name(),
                rule.hasFault() ? rule.fault().code() : null,
                rule.fault().fields(),
                plan.acrossRows.contains(rule) ? Place.QUERY : Place.MEMORY));
      }
    }
    return List.copyOf(listing.entries);
  }

  private static Place queried(boolean ahead) {
    return ahead ? Place.QUERY : Place.DATABASE;
  }

  private void add(Fault fault, Place place) {
    Object constraint = fault.arguments().get("constraint");
    String name = constraint != null ? constraint.toString() : nameOf(fault);
    entries.add(new Entry(name, fault.code(), fault.fields(), place));
  }

  /** Calls a rule by its code and its fields. */
  public static String nameOf(Fault fault) {
    return fault.fields().stream()
        .map(Field::getName)
        .collect(Collectors.joining(", ", fault.code() + "(", ")"));
  }
}
