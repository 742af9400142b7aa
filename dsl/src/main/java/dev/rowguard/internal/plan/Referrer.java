package dev.rowguard.internal.plan;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableModel;
import org.jooq.Table;

/**
 * A foreign key, as the parent's table sees it.
 *
 * @param key the parent's columns
 * @param bareKey the child's columns as generated code has them. Dozens of tables may refer to one,
 *     so their facts are read only for {@link Planner#childKey(Referrer)}.
 * @param ahead whether children are looked for before their parent's key goes
 */
public record Referrer(
    ReferenceFacts facts, ColumnSet key, ColumnSet bareKey, FailureSpec spec, boolean ahead) {
  static Referrer of(KeyTie tie, Overrides overrides) {
    TableModel child = new TableModel(tie.other(), tie.key().model.dialect, null);
    ColumnSet bareKey =
        new ColumnSet(child, tie.otherColumns().stream().mapToInt(child::indexOf).toArray());
    FailureSpec spec =
        overrides
            .spec(Codes.STILL_REFERENCED, tie.facts().name(), tie.generated(), tie.key().columns)
            .argument("table", tie.other().getName());
    boolean immediate = tie.facts().timing() == ReferenceFacts.Timing.IMMEDIATE;
    return new Referrer(
        tie.facts(), tie.key(), bareKey, spec, immediate && !overrides.isRemoved(spec));
  }

  /** What the database does to the children when this change takes their parent's key away. */
  public ReferenceFacts.Action actionOn(Change change) {
    return facts.actionOn(change.operation == Operation.DELETE);
  }

  public Table<?> child() {
    return bareKey.model.table;
  }
}
