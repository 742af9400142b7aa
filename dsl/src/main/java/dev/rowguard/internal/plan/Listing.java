package dev.rowguard.internal.plan;

import dev.rowguard.RuleDescription;
import dev.rowguard.RuleDescription.Stage;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.value.PackagePrivate;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jooq.Field;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** Lists the rules that are in effect on a table, and where each is checked. */
public final class Listing {
  private static final Function<@Nullable Object[], RuleDescription> DESCRIPTION =
      PackagePrivate.constructor(RuleDescription.class);

  private final List<RuleDescription> entries = new ArrayList<>();

  private Listing() {}

  public static List<RuleDescription> of(Planner planner, Table<?> table, boolean lookAhead) {
    TablePlan plan = planner.of(Tables.canonical(table));
    Listing listing = new Listing();
    for (ColumnRule rule : plan.columnRules) {
      rule.specs().forEach(spec -> listing.add(spec, Stage.MEMORY));
    }
    for (ConditionRule rule : plan.conditions) {
      boolean asks = lookAhead || !rule.spec().fromSchema();
      Stage stage = rule.sql().isOpaque() ? queried(asks) : Stage.MEMORY;
      listing.add(rule.spec(), rule.active() ? stage : Stage.DATABASE);
    }
    plan.uniques.forEach(rule -> listing.add(rule.spec(), queried(lookAhead && rule.ahead())));
    plan.references.forEach(rule -> listing.add(rule.spec(), queried(lookAhead && rule.ahead())));
    for (Referrer rule : planner.referrers(plan)) {
      if (rule.facts().onDelete() == ReferenceFacts.Action.REFUSE) {
        listing.add(rule.spec(), queried(lookAhead && rule.ahead()));
      }
    }
    plan.raised.values().forEach(spec -> listing.add(spec, Stage.DATABASE));
    for (Declaration rule : plan.declared) {
      if (!(rule.rule() instanceof Rule.Sql)) {
        listing.add(
            rule.name(),
            rule.hasSpec() ? rule.spec().code() : null,
            rule.spec().fields(),
            plan.acrossRows.contains(rule) ? Stage.QUERY : Stage.MEMORY);
      }
    }
    return List.copyOf(listing.entries);
  }

  private static Stage queried(boolean ahead) {
    return ahead ? Stage.QUERY : Stage.DATABASE;
  }

  private void add(FailureSpec spec, Stage stage) {
    Object constraint = spec.arguments().get("constraint");
    String name = constraint != null ? constraint.toString() : nameOf(spec);
    add(name, spec.code(), spec.fields(), stage);
  }

  private void add(String name, @Nullable String code, List<Field<?>> fields, Stage stage) {
    entries.add(DESCRIPTION.apply(new @Nullable Object[] {name, code, fields, stage}));
  }

  /** Calls a rule by its code and its fields. */
  public static String nameOf(FailureSpec spec) {
    return spec.fields().isEmpty()
        ? spec.code()
        : spec.fields().stream()
            .map(Field::getName)
            .collect(Collectors.joining(", ", spec.code() + "(", ")"));
  }
}
