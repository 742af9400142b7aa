package dev.rowguard.jooq.internal.work;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.jdbc.Connections;
import java.sql.Connection;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jooq.BatchBindStep;
import org.jooq.Condition;
import org.jooq.Configuration;
import org.jooq.ExecuteListener;
import org.jooq.Field;
import org.jooq.Query;
import org.jooq.UpdatableRecord;
import org.jooq.UpdateQuery;
import org.jooq.conf.Settings;
import org.jooq.exception.ControlFlowSignal;
import org.jooq.impl.DSL;
import org.jooq.impl.DefaultConfiguration;
import org.jspecify.annotations.Nullable;

/**
 * Updates or deletes. Each row has its own statement in the batch, and so its own count and
 * triggers.
 */
final class BulkByKey extends Bulk {
  /** jOOQ binds these alike whatever their value. */
  private static final Set<Kind> KEY_KINDS = Set.of(Kind.INTEGER, Kind.UUID, Kind.TEXT);

  private static final ControlFlowSignal SENT = new ControlFlowSignal();

  /** On this a delete sends nothing, and leaves its record as this version of jOOQ does. */
  private static final Configuration DELETED =
      new DefaultConfiguration()
          .set(new Settings().withExecuteLogging(false))
          .set(
              ExecuteListener.onStart(
                  context -> {
                    throw SENT;
                  }));

  /** The primary key, and under optimistic locking the version. */
  private final List<Column> picking;

  private final boolean deletes;
  private int[] counts = {};

  private BulkByKey(
      Configuration configuration, Shape shape, List<Change> run, List<Column> picking) {
    super(configuration, shape, run);
    this.picking = picking;
    deletes = shape.operation() == Operation.DELETE;
  }

  static @Nullable Bulk of(
      Configuration configuration, Connection connection, Shape shape, List<Change> run) {
    TableModel model = shape.model();
    List<Column> picking = new ArrayList<>();
    Arrays.stream(model.primaryKey).forEach(i -> picking.add(model.columns[i]));
    if (locks(configuration)) {
      Stream.of(model.columns).filter(column -> column.versioned).forEach(picking::add);
    }
    boolean plain =
        (shape.operation() == Operation.DELETE || !shape.written().isEmpty())
            && !Connections.isBatched(connection)
            && picking.stream()
                .allMatch(
                    column ->
                        KEY_KINDS.contains(column.kind)
                            && !Kind.hasOwnBinding(column.field)
                            && run.stream()
                                .allMatch(change -> change.record().get(column.index) != null));
    return plain ? new BulkByKey(configuration, shape, run, picking) : null;
  }

  private static boolean locks(Configuration configuration) {
    return Boolean.TRUE.equals(configuration.settings().isExecuteWithOptimisticLocking());
  }

  @Override
  boolean send() {
    BatchBindStep batch = configuration.dsl().batch(statement());
    for (Change change : run) {
      @Nullable Object[] values = new Object[columns.size() + picking.size()];
      int next = 0;
      for (Column column : columns) {
        values[next++] = valueOf(change.record(), column);
      }
      for (Column column : picking) {
        values[next++] = change.record().get(column.index);
      }
      batch = batch.bind(values);
    }
    counts = batch.execute();
    // A stale record is for jOOQ to throw about, and a driver may not count at all.
    int least = locks(configuration) ? 1 : deletes ? Statement.SUCCESS_NO_INFO : 0;
    return counts.length == run.size() && Arrays.stream(counts).allMatch(count -> count >= least);
  }

  private Query statement() {
    Condition where = DSL.and(picking.stream().map(column -> isPlaceholder(column.field)).toList());
    if (deletes) {
      return configuration.dsl().deleteFrom(model.table).where(where);
    }
    UpdateQuery<?> update = configuration.dsl().updateQuery(model.table);
    columns.forEach(column -> addPlaceholder(update, column.field));
    update.addConditions(where);
    return update;
  }

  private static <T> Condition isPlaceholder(Field<T> field) {
    return field.eq(DSL.val(null, field));
  }

  @Override
  void settle() {
    for (int i = 0; i < run.size(); i++) {
      if (deletes) {
        markDeleted((UpdatableRecord<?>) run.get(i).record());
      } else if (counts[i] > 0) {
        markStored(run.get(i).record());
      }
    }
  }

  private static void markDeleted(UpdatableRecord<?> record) {
    Configuration attached = record.configuration();
    record.attach(DELETED);
    try {
      record.delete();
    } catch (ControlFlowSignal sent) {
      record.attach(attached);
    }
  }
}
