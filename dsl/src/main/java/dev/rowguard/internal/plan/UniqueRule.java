package dev.rowguard.internal.plan;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.condition.SqlText;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.UniqueFacts;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jooq.Field;
import org.jooq.Index;
import org.jooq.SortField;
import org.jooq.UniqueKey;
import org.jspecify.annotations.Nullable;

/**
 * A primary key, unique constraint, unique index or exclusion constraint.
 *
 * @param total whether it holds for every row at every moment, so that writes can be ordered by it
 * @param ahead whether its columns are looked up before the write
 * @param shape how far that stands in for it
 * @param index how to ask for its conflicts otherwise, if that can be done
 */
public record UniqueRule(
    String name,
    ColumnSet key,
    FailureSpec spec,
    boolean total,
    boolean ahead,
    UniqueFacts.Shape shape,
    @Nullable Indexed index) {
  /** An index as SQL, with all the columns that its keys and its predicate read. */
  public record Indexed(UniqueFacts.Sql sql, ColumnSet reads) {}

  /**
   * Whether the update touches the index, and its record may lack a column that the index reads.
   */
  boolean lacksPart(Change change) {
    return index != null
        && change.writesAny(index.reads.columns)
        && Arrays.stream(index.reads.columns)
            .anyMatch(i -> !change.isWritten(i) && change.isInDoubt(i));
  }

  /** Whether a write may meet a conflict that no query has looked for. */
  public boolean isUnseen() {
    return index == null
        && shape != UniqueFacts.Shape.DEFERRED
        && !(ahead && shape == UniqueFacts.Shape.TOTAL);
  }

  static List<UniqueRule> of(TableModel model, Overrides overrides) {
    List<UniqueRule> rules = new ArrayList<>();
    if (model.facts != null) {
      for (UniqueFacts unique : model.facts.uniques()) {
        rules.add(of(model, overrides, unique));
      }
    } else {
      for (UniqueKey<?> key : model.table.getKeys()) {
        if (key.enforced()) {
          List<String> columns = key.getFields().stream().map(Field::getName).toList();
          rules.add(
              of(
                  model,
                  overrides,
                  new UniqueFacts(key.getName(), columns, UniqueFacts.Shape.TOTAL)));
        }
      }
      for (Index index : model.table.getIndexes()) {
        if (index.getUnique()) {
          // Generated code does not say whether an index is partial.
          List<String> columns = index.getFields().stream().map(SortField::getName).toList();
          rules.add(
              of(
                  model,
                  overrides,
                  new UniqueFacts(index.getName(), columns, UniqueFacts.Shape.OPAQUE)));
        }
      }
    }
    return List.copyOf(rules);
  }

  private static UniqueRule of(TableModel model, Overrides overrides, UniqueFacts facts) {
    String name = facts.name();
    UniqueFacts.Shape shape = facts.shape();
    ColumnSet key =
        new ColumnSet(
            model, facts.columns().stream().mapToInt(model::indexOf).filter(i -> i >= 0).toArray());
    boolean total =
        (shape == UniqueFacts.Shape.TOTAL || shape == UniqueFacts.Shape.STRICTER)
            && key.columns.length == facts.columns().size();
    List<? extends UniqueKey<?>> generated =
        model.table.getKeys().stream()
            .filter(k -> key.hasSameColumns(model.indexesOf(k.getFields())))
            .filter(k -> total || k.getName().equalsIgnoreCase(name))
            .toList();
    String shown =
        model.dialect.isMadeUp(name) && !generated.isEmpty() ? generated.get(0).getName() : name;
    String code = shape == UniqueFacts.Shape.EXCLUSION ? Codes.OVERLAP : Codes.NOT_UNIQUE;
    FailureSpec spec = overrides.spec(code, shown, generated, key.columns);
    boolean active = !overrides.isRemoved(spec);
    Indexed index = facts.sql() != null && active ? indexed(model, facts.sql()) : null;
    return new UniqueRule(name, key, spec, total, total && active, shape, index);
  }

  private static @Nullable Indexed indexed(TableModel model, UniqueFacts.Sql sql) {
    int[] reads =
        SqlText.columns(String.join(" , ", sql.keys()) + " , " + sql.predicate(), model.table);
    return reads.length == 0 ? null : new Indexed(sql, new ColumnSet(model, reads));
  }
}
