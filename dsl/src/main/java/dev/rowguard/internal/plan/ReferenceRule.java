package dev.rowguard.internal.plan;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jooq.ForeignKey;
import org.jooq.Table;

/**
 * A foreign key, as the child's table sees it.
 *
 * @param ahead whether a missing parent is looked for before the write
 */
public record ReferenceRule(
    ForeignKey<?, ?> foreignKey,
    ColumnSet key,
    TableFacts.ReferenceFacts facts,
    FailureSpec spec,
    boolean ahead) {

  static List<ReferenceRule> of(TableModel model, Overrides overrides) {
    List<ReferenceRule> rules = new ArrayList<>();
    for (ForeignKey<?, ?> foreignKey : model.table.getReferences()) {
      ColumnSet key = new ColumnSet(model, model.indexesOf(foreignKey.getFields()));
      if (Arrays.stream(key.columns).allMatch(i -> i >= 0)) {
        TableFacts.ReferenceFacts facts = facts(foreignKey, key);
        FailureSpec spec =
            overrides.spec(Codes.PARENT_MISSING, facts.name(), List.of(foreignKey), key.columns);
        boolean ahead = facts.timing() == TableFacts.Timing.IMMEDIATE && !overrides.isRemoved(spec);
        rules.add(new ReferenceRule(foreignKey, key, facts, spec, ahead));
      }
    }
    return List.copyOf(rules);
  }

  public Table<?> parent() {
    return foreignKey.getKey().getTable();
  }

  private static TableFacts.ReferenceFacts facts(ForeignKey<?, ?> foreignKey, ColumnSet key) {
    TableModel model = key.model;
    String parent = foreignKey.getKey().getTable().getName();
    for (TableFacts.ReferenceFacts real :
        model.facts == null ? List.<TableFacts.ReferenceFacts>of() : model.facts.references()) {
      if (real.parent().equalsIgnoreCase(parent)
          && key.hasSameColumns(real.columns().stream().mapToInt(model::indexOf).toArray())) {
        return real.name().isEmpty() ? real.named(foreignKey.getName()) : real;
      }
    }
    // A key that the catalogue lacks is synthetic, and nothing enforces it.
    boolean enforced = model.facts == null && foreignKey.enforced();
    return new TableFacts.ReferenceFacts(
        foreignKey.getName(),
        List.of(),
        parent,
        generatedAction(foreignKey, "getDeleteRule"),
        generatedAction(foreignKey, "getUpdateRule"),
        enforced ? TableFacts.Timing.IMMEDIATE : TableFacts.Timing.LATER);
  }

  private static TableFacts.Action generatedAction(ForeignKey<?, ?> key, String getter) {
    try {
      return TableFacts.Action.parse(
          String.valueOf(ForeignKey.class.getMethod(getter).invoke(key)));
    } catch (ReflectiveOperationException before320) {
      return TableFacts.Action.REFUSE;
    }
  }
}
