package dev.rowguard.internal.plan;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jooq.Index;
import org.jooq.UniqueKey;

/**
 * A primary key, unique constraint, unique index or exclusion constraint.
 *
 * @param total whether it holds for every row at every moment, so that writes can be ordered by it
 * @param ahead whether it is checked before the write
 */
public record UniqueRule(
    String name, ColumnSet key, FailureSpec spec, boolean total, boolean ahead) {
  static List<UniqueRule> of(TableModel model, Overrides overrides) {
    List<UniqueRule> rules = new ArrayList<>();
    if (model.facts != null) {
      for (TableFacts.UniqueFacts unique : model.facts.uniques()) {
        int[] columns = unique.columns().stream().mapToInt(model::indexOf).toArray();
        rules.add(of(model, overrides, unique.name(), columns, unique.shape()));
      }
    } else {
      for (UniqueKey<?> key : model.table.getKeys()) {
        if (key.enforced()) {
          int[] columns = model.indexesOf(key.getFields());
          rules.add(of(model, overrides, key.getName(), columns, TableFacts.Shape.TOTAL));
        }
      }
      for (Index index : model.table.getIndexes()) {
        if (index.getUnique()) {
          // Generated code does not say whether an index is partial.
          int[] columns =
              index.getFields().stream().mapToInt(f -> model.indexOf(f.getName())).toArray();
          rules.add(of(model, overrides, index.getName(), columns, TableFacts.Shape.OPAQUE));
        }
      }
    }
    return List.copyOf(rules);
  }

  private static UniqueRule of(
      TableModel model, Overrides overrides, String name, int[] columns, TableFacts.Shape shape) {
    ColumnSet key = new ColumnSet(model, Arrays.stream(columns).filter(i -> i >= 0).toArray());
    boolean total = shape == TableFacts.Shape.TOTAL && key.columns.length == columns.length;
    List<? extends UniqueKey<?>> generated =
        model.table.getKeys().stream()
            .filter(k -> key.hasSameColumns(model.indexesOf(k.getFields())))
            .filter(k -> total || k.getName().equalsIgnoreCase(name))
            .toList();
    String shown =
        model.dialect.isMadeUp(name) && !generated.isEmpty() ? generated.get(0).getName() : name;
    String code = shape == TableFacts.Shape.EXCLUSION ? Codes.OVERLAP : Codes.NOT_UNIQUE;
    FailureSpec spec = overrides.spec(code, shown, generated, key.columns);
    return new UniqueRule(name, key, spec, total, total && !overrides.isRemoved(spec));
  }
}
