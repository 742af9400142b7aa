package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.plan.ConditionRule;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jooq.DSLContext;
import org.jooq.TableRecord;

/** Stored rows given as a list. Texts are equal as in Java, since there is no collation to ask. */
public record ListedRows(List<TableRecord<?>> rows, DSLContext dsl) implements StoredRows {
  @Override
  public List<TableRecord<?>> find(Lookup lookup) {
    UnaryOperator<Tuple> same = equality(lookup.columns(), lookup.ignoreCase(), lookup.keys());
    Set<Tuple> wanted = lookup.keys().stream().map(same).collect(Collectors.toSet());
    List<TableRecord<?>> found = new ArrayList<>();
    for (TableRecord<?> row : rows) {
      if (row.getTable().equals(lookup.columns().model.table) && !lookup.excepts(row)) {
        Tuple key = lookup.columns().of(row);
        if (key != null && wanted.contains(same.apply(key))) {
          found.add(row);
        }
      }
    }
    return found;
  }

  @Override
  public UnaryOperator<Tuple> equality(
      ColumnSet columns, boolean ignoreCase, Collection<Tuple> tuples) {
    return ignoreCase
        ? tuple -> tuple.mapTexts((position, text) -> text.toLowerCase(Locale.ROOT))
        : UnaryOperator.identity();
  }

  @Override
  public List<Change> violating(ConditionRule rule, List<Change> changes) {
    return List.of();
  }

  @Override
  public void lock(List<Claim> claims) {}
}
