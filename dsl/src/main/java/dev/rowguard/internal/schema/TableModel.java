package dev.rowguard.internal.schema;

import dev.rowguard.internal.record.Tables;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jooq.Field;
import org.jooq.Table;
import org.jooq.UniqueKey;
import org.jspecify.annotations.Nullable;

/** A generated table as one database treats it. */
public final class TableModel {
  public final Table<?> table;
  public final Dialect dialect;
  public final @Nullable TableFacts facts;
  public final Column[] columns;

  public final int[] allColumns;

  /** The columns of the primary key; none if there is no key. */
  public final int[] primaryKey;

  /** Whether every insert lacks a value, for a column that generated code does not have. */
  public final boolean lacksRequired;

  private final boolean readable;

  public TableModel(Table<?> table, Dialect dialect, @Nullable TableFacts facts) {
    this.table = table;
    this.dialect = dialect;
    this.facts = facts;
    columns = new Column[table.fields().length];
    Arrays.setAll(columns, i -> new Column(table, i, dialect, facts));
    allColumns = IntStream.range(0, columns.length).toArray();
    UniqueKey<?> key = table.getPrimaryKey();
    primaryKey = key == null ? new int[0] : indexesOf(key.getFields());
    readable =
        facts != null
            && primaryKey.length > 0
            && Arrays.stream(primaryKey)
                .mapToObj(i -> columns[i].kind)
                // Without types a time is a text, which jOOQ may not spell as it was stored.
                .allMatch(kind -> kind.canBeKey() && (kind != Kind.TEMPORAL || dialect.hasTypes()));
    lacksRequired =
        facts != null
            && facts.columns().entrySet().stream()
                .filter(
                    column ->
                        column.getValue().nulls() == ColumnFacts.Nulls.REFUSED
                            && column.getValue().fill() == ColumnFacts.Fill.NONE)
                .anyMatch(column -> indexOf(column.getKey()) < 0);
  }

  /** The index of the column that the database calls so, or -1. */
  public int indexOf(String name) {
    int index = table.indexOf(name);
    for (int i = 0; index < 0 && i < columns.length; i++) {
      if (columns[i].field.getName().equalsIgnoreCase(name)) {
        index = i;
      }
    }
    return index;
  }

  /** The indexes of the fields, with -1 for one that the generated table lacks. */
  public int[] indexesOf(List<? extends Field<?>> fields) {
    return fields.stream().mapToInt(field -> indexOf(field.getName())).toArray();
  }

  public List<Field<?>> fieldsAt(int... indexes) {
    return Tables.fieldsAt(table, Arrays.stream(indexes).filter(i -> i >= 0).toArray());
  }

  /** What can step in at an INSERT, UPDATE or DELETE. */
  public List<TriggerFacts> triggers(String event) {
    return facts == null
        ? List.of()
        : facts.triggers().stream().filter(trigger -> trigger.events().contains(event)).toList();
  }

  public boolean has(TableFacts.Trait trait) {
    return facts != null && facts.traits().contains(trait);
  }

  /** Whether a row can be found again after its write. */
  public boolean canBeReadBack() {
    return readable;
  }
}
