package dev.rowguard.jooq.internal.statement;

import dev.rowguard.jooq.internal.jdbc.PlainSql;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.Query;
import org.jooq.QueryPart;
import org.jooq.SQLDialect;
import org.jooq.Table;
import org.jooq.TableLike;
import org.jooq.VisitContext;
import org.jooq.VisitListener;
import org.jooq.impl.DSL;
import org.jooq.impl.QOM.With;
import org.jspecify.annotations.Nullable;

/** The parts of a MERGE. jOOQ 3.19 has no model of it, so they are picked up as it is rendered. */
public final class MergeParts {
  @Nullable With with;
  @Nullable Table<?> target;
  @Nullable TableLike<?> source;
  @Nullable Condition on;
  boolean deletes = true;
  private List<String> words = List.of();

  /** The depth of the part that was last picked, while it is being rendered. */
  private int inside = Integer.MAX_VALUE;

  private MergeParts() {}

  static MergeParts of(Query merge) {
    MergeParts parts = new MergeParts();
    try {
      String sql =
          DSL.using(SQLDialect.DEFAULT)
              .configuration()
              .derive(VisitListener.onVisitStart(parts::visit))
              .dsl()
              .render(merge);
      parts.words = PlainSql.tokens(sql);
      parts.deletes = parts.words.contains("delete");
    } catch (RuntimeException onlyInItsOwnDialect) {
      parts.source = null;
    }
    return parts;
  }

  /** Whether an assignment seems to name the column. */
  boolean maySet(String column) {
    String name = column.toLowerCase(Locale.ROOT);
    return words.isEmpty()
        || (words.contains("set")
            && IntStream.range(words.indexOf("set"), words.size() - 1)
                .anyMatch(
                    i ->
                        words.get(i + 1).equals("=")
                            && words.get(i).replace("\"", "").equals(name)));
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
