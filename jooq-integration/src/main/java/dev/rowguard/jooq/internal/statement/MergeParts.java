package dev.rowguard.jooq.internal.statement;
import org.jooq.Table;
import org.jooq.Query;
import org.jspecify.annotations.Nullable;
import org.jooq.SQLDialect;
import org.jooq.impl.DSL;
import org.jooq.Condition;

import org.jooq.impl.QOM.With;
import org.jooq.QueryPart;
import org.jooq.TableLike;
import org.jooq.VisitContext;
import org.jooq.VisitListener;

/** The parts of a MERGE. jOOQ 3.19 has no model of it, so they are picked up as it is rendered. */
public final class MergeParts {
  public @Nullable With with;
  public @Nullable Table<?> target;
  public @Nullable TableLike<?> source;
  public @Nullable Condition on;

  /** The depth of the part that was last picked, while it is being rendered. */
  private int inside = Integer.MAX_VALUE;

  private MergeParts() {}

  public static MergeParts of(Query merge) {
    MergeParts parts = new MergeParts();
    try {
      DSL.using(SQLDialect.DEFAULT).configuration().derive(VisitListener.onVisitStart(parts::visit)).dsl().render(merge);
    } catch (RuntimeException onlyInItsOwnDialect) {
      parts.source = null;
    }
    return parts;
  }

  private void visit(VisitContext visit) {
    if (visit.queryPartsLength() > inside || on != null) {
      return;
    }
    QueryPart part = visit.queryPart();
    inside = visit.queryPartsLength();
    if (target == null && part instanceof With found) {
      with = found;
    } else if (target == null && part instanceof Table<?> found) {
      target = found;
    } else if (target != null && source == null && part instanceof TableLike<?> found) {
      source = found;
    } else if (source != null && part instanceof Condition found) {
      on = found;
    } else {
      inside = Integer.MAX_VALUE;
    }
  }
}
