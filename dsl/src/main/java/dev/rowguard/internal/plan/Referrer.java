package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.schema.TableFacts;

/**
 * A foreign key, as the parent's table sees it.
 *
 * @param key the parent's columns
 * @param ahead whether children are looked for before their parent's key goes
 */
public record Referrer(ReferenceRule reference, ColumnSet key, FailureSpec spec, boolean ahead) {
  /** What the database does to the children when this change takes their parent's key away. */
  public TableFacts.Action actionOn(Change change) {
    return change.operation == Operation.DELETE
        ? reference.facts().onDelete()
        : reference.facts().onUpdate();
  }
}
