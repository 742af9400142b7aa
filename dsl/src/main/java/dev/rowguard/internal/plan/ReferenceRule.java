package dev.rowguard.internal.plan;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.List;
import org.jooq.Table;

/**
 * A foreign key, as the child's table sees it.
 *
 * @param ahead whether a missing parent is looked for before the write
 */
public record ReferenceRule(KeyTie tie, FailureSpec spec, boolean ahead) {
  static List<ReferenceRule> of(TableModel model, Overrides overrides) {
    List<ReferenceRule> rules = new ArrayList<>();
    for (KeyTie tie : KeyTie.toParents(model)) {
      FailureSpec spec =
          overrides.spec(
              Codes.PARENT_MISSING, tie.facts().name(), tie.generated(), tie.key().columns);
      boolean immediate = tie.facts().timing() == ReferenceFacts.Timing.IMMEDIATE;
      rules.add(new ReferenceRule(tie, spec, immediate && !overrides.isRemoved(spec)));
    }
    return List.copyOf(rules);
  }

  public ReferenceFacts facts() {
    return tie.facts();
  }

  public ColumnSet key() {
    return tie.key();
  }

  public Table<?> parent() {
    return tie.other();
  }
}
