package dev.rowguard.jooq.internal.query;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.schema.Bytes;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Vendor;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import org.jooq.DataType;
import org.jooq.Field;
import org.jooq.SQL;
import org.jooq.impl.DSL;

/** Binds stored forms, which are already on the database's side of any converter. */
final class Binds {
  private Binds() {}

  static Field<?> of(Column column, Object stored) {
    Object value = stored instanceof Bytes bytes ? bytes.toArray() : stored;
    if (value instanceof String text
        && column.vendor == Vendor.POSTGRES
        && !column.exact
        && column.facts != null) {
      // As plain text, the value would take citext's comparison away from the column.
      return cast(DSL.val(text), column.facts.type().replaceFirst("\\(\\d+\\)", ""));
    }
    if (value instanceof String text && column.vendor == Vendor.SQLITE && text.indexOf(0) >= 0) {
      // jOOQ inlines the values of a large query, where a NUL would end the statement.
      return cast(DSL.val(text.getBytes(UTF_8)), "text");
    }
    if (value instanceof String text) {
      return column.padded && column.vendor == Vendor.H2 && column.facts != null
          ? cast(DSL.val(text), column.facts.type())
          : DSL.val(text);
    }
    if (value instanceof BigDecimal number && column.vendor == Vendor.SQLITE) {
      return DSL.val(number.doubleValue());
    }
    if (column.kind == Kind.TEMPORAL) {
      DataType<?> type = column.field.getDataType();
      DataType<?> unconverted = column.isConverted() ? requireNonNull(type.getSQLDataType()) : type;
      return DSL.val(value, unconverted);
    }
    return DSL.val(value);
  }

  /** A cast to a type that the catalogue named. */
  static Field<?> cast(Field<?> value, String type) {
    return DSL.field("cast({0} as " + type + ")", value);
  }

  /**
   * A derived table of the rows, numbered from 0 in its first column. Its empty first branch lends
   * them the names, types and collations of the table's columns.
   */
  static SQL rows(TableModel model, List<Column> columns, List<List<Field<?>>> rows) {
    List<SQL> numbered = new ArrayList<>(rows.size());
    for (int i = 0; i < rows.size(); i++) {
      numbered.add(DSL.sql("(" + i + ", {0})", DSL.list(rows.get(i))));
    }
    // Or PostgreSQL would fold the values into a condition, even into branches that are not taken.
    String fence = model.vendor == Vendor.POSTGRES ? " offset 0" : "";
    SQL union =
        DSL.sql(
            "(select -1 as rowguard_row, {0} from {1} where 1 = 0 union all values {2}"
                + fence
                + ")",
            DSL.list(columns.stream().map(column -> column.field.getUnqualifiedName()).toList()),
            model.table,
            DSL.list(numbered));
    return model.vendor == Vendor.H2 && columns.stream().anyMatch(column -> column.padded)
        ? DSL.sql(
            "(select rowguard_row, {0} from {1} unpadded)",
            DSL.list(columns.stream().map(Binds::repadded).toList()), union)
        : union;
  }

  /** H2 strips the padding of a CHAR on its way through a union. */
  private static SQL repadded(Column column) {
    Field<?> value = DSL.field(column.field.getUnqualifiedName());
    return DSL.sql(
        "{0} as {1}",
        column.padded && column.facts != null ? cast(value, column.facts.type()) : value, value);
  }
}
