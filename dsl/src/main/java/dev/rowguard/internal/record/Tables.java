package dev.rowguard.internal.record;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.SQLDialect;
import org.jooq.Table;
import org.jooq.TableField;
import org.jooq.TableRecord;
import org.jooq.conf.Settings;
import org.jooq.impl.DSL;
import org.jooq.impl.TableRecordImpl;

/** Gets from what a user holds, such as an alias, to the generated table and its records. */
public final class Tables {
  private static final DSLContext DETACHED =
      DSL.using(SQLDialect.DEFAULT, new Settings().withAttachRecords(false));

  private Tables() {}

  public static boolean isGenerated(Table<?> table) {
    Class<?> type = table.getRecordType();
    return TableRecordImpl.class.isAssignableFrom(type) && type != TableRecordImpl.class;
  }

  public static TableRecord<?> newRecord(Table<?> table) {
    if (!isGenerated(table)) {
      throw new IllegalArgumentException(
          "The table " + table.getName() + " has no generated record class");
    }
    return (TableRecord<?>) DETACHED.newRecord(table);
  }

  /** The table itself, if given an alias of it. */
  public static Table<?> canonical(Table<?> table) {
    return newRecord(table).getTable();
  }

  /** Whether a generated table stands for another in the database. An alias has no schema. */
  public static boolean isRenamed(Table<?> table) {
    return table.getSchema() != null
        && !table.getQualifiedName().equals(canonical(table).getQualifiedName());
  }

  /** Through the class, whose methods are final, a column is read without a virtual call. */
  public static TableRecordImpl<?> impl(TableRecord<?> record) {
    return (TableRecordImpl<?>) record;
  }

  /** The index of a column. jOOQ's own look-up would accept a namesake from another table. */
  public static int indexOf(Table<?> table, TableField<?, ?> field) {
    Table<?> owner = requireNonNull(field, "field").getTable();
    int index = table.indexOf(field.getName());
    if (index < 0 || owner == null || owner.getRecordType() != table.getRecordType()) {
      throw new IllegalArgumentException(field + " is not a column of " + table.getName());
    }
    return index;
  }

  public static int[] indexesOf(Table<?> table, List<? extends TableField<?, ?>> fields) {
    return fields.stream().mapToInt(field -> indexOf(table, field)).toArray();
  }

  public static List<Field<?>> fieldsAt(Table<?> table, int... columns) {
    return Arrays.stream(columns).<Field<?>>mapToObj(i -> requireNonNull(table.field(i))).toList();
  }
}
