package dev.rowguard.jooq.internal.work;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Fetched;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Database;
import java.math.BigInteger;
import java.util.List;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.StoreQuery;
import org.jooq.TableRecord;
import org.jooq.conf.ParamType;
import org.jooq.conf.Settings;
import org.jooq.conf.SettingsTools;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * Writes a run of records of one shape as a JDBC batch, and leaves them as their own methods would.
 */
abstract class Bulk {
  final Configuration configuration;
  final TableModel model;
  final List<Column> columns;
  final List<Change> run;

  Bulk(Configuration configuration, Shape shape, List<Change> run) {
    this.configuration = configuration;
    this.run = run;
    model = shape.model();
    columns = shape.columns();
  }

  /**
   * jOOQ spells some values otherwise than a null of their type, as it does a row type, or JSON on
   * H2.
   */
  private static boolean sharesSql(Configuration configuration, Column column, List<Change> run) {
    if (Kind.hasOwnBinding(column.field)) {
      return false;
    }
    if (column.kind != Kind.OTHER && column.kind != Kind.ARRAY) {
      return true;
    }
    DSLContext db = configuration.dsl();
    String placeholder = db.render(DSL.val(null, column.field));
    return run.stream()
        .map(change -> change.record().get(column.index))
        .allMatch(
            value -> value == null || placeholder.equals(db.render(DSL.val(value, column.field))));
  }

  /** Null if only the records' own methods are sure to give the same. */
  static @Nullable Bulk of(
      Database database, Configuration configuration, Shape shape, List<Change> run) {
    TableModel model = shape.model();
    Settings settings = configuration.settings();
    if (model.facts == null
        || model.has(TableFacts.Trait.IRREVERSIBLE)
        || model.table.getRecordTimestamp() != null
        || Fetched.matters(configuration, model.table)
        || !SettingsTools.executePreparedStatements(settings)
        || SettingsTools.getParamType(settings) != ParamType.INDEXED
        || Boolean.TRUE.equals(settings.isReturnAllOnUpdatableRecord())
        || Boolean.TRUE.equals(settings.isReturnDefaultOnUpdatableRecord())
        || (Boolean.TRUE.equals(settings.isReturnComputedOnUpdatableRecord())
            && Stream.of(model.columns).anyMatch(column -> column.field.getDataType().computed()))
        || Boolean.FALSE.equals(settings.isUpdateRecordVersion())
        || !shape.columns().stream().allMatch(column -> sharesSql(configuration, column, run))) {
      return null;
    }
    return shape.operation() == Operation.INSERT
        ? BulkInsert.of(configuration, database.lease.connection(), shape, run)
        : BulkByKey.of(database, configuration, shape, run);
  }

  /**
   * Sends the rows, and answers whether the database has told enough of each. The records are not
   * touched, so that the rows can be undone and sent singly.
   */
  abstract boolean send();

  /** Makes the records look written. */
  abstract void settle();

  static <T> void addPlaceholder(StoreQuery<?> query, Field<T> field) {
    query.addValue(field, DSL.val(null, field));
  }

  static @Nullable Object valueOf(TableRecord<?> record, Column column) {
    Object value = record.get(column.index);
    return column.versioned
        ? column
            .field
            .getDataType()
            .convert(
                value == null
                    ? BigInteger.ONE
                    : new BigInteger(value.toString()).add(BigInteger.ONE))
        : value;
  }

  final void markStored(TableRecord<?> record) {
    for (Column column : columns) {
      if (column.versioned) {
        Dirty.load(record, column.index, valueOf(record, column));
      } else {
        Dirty.setTouched(record, column.index, false);
      }
    }
  }
}
