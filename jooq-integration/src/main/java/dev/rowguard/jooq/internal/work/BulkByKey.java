package dev.rowguard.jooq.internal.work;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.query.Chunks;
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
 * triggers, unless nothing could tell.
 */
final class BulkByKey extends Bulk {
  /** jOOQ binds these alike whatever their value. */
  private static final Set<Kind> KEY_KINDS = Set.of(Kind.INTEGER, Kind.UUID, Kind.TEXT);

  /** On this a delete sends nothing, and leaves its record as this version of jOOQ does. */
  private static final Configuration DELETED =
      new DefaultConfiguration()
          .set(new Settings().withExecuteLogging(false))
          .set(
              ExecuteListener.onStart(
                  context -> {
                    throw new ControlFlowSignal();
                  }));

  /** The primary key, and under optimistic locking the version. */
  private final List<Column> picking;

  private final boolean deletes;

  /** Whether one statement may take a list of keys. */
  private final boolean listed;

  private int[] counts = {};

  private BulkByKey(
      Configuration configuration,
      Shape shape,
      List<Change> run,
      List<Column> picking,
      boolean listed) {
    super(configuration, shape, run);
    this.picking = picking;
    this.listed = listed;
    deletes = shape.operation() == Operation.DELETE;
  }

  static @Nullable Bulk of(
      Database database, Configuration configuration, Shape shape, List<Change> run) {
    TableModel model = shape.model();
    List<Column> picking = new ArrayList<>();
    Arrays.stream(model.primaryKey).forEach(i -> picking.add(model.columns[i]));
    if (locks(configuration)) {
      Stream.of(model.columns).filter(column -> column.versioned).forEach(picking::add);
    }
    boolean plain =
        (shape.operation() == Operation.DELETE || !shape.written().isEmpty())
            && !Connections.isBatched(database.lease.connection())
            && picking.stream()
                .allMatch(
                    column ->
                        KEY_KINDS.contains(column.kind)
                            && !Kind.hasOwnBinding(column.field)
                            && run.stream()
                                .allMatch(change -> change.record().get(column.index) != null));
    boolean listed =
        plain
            && shape.operation() == Operation.DELETE
            && picking.size() == 1
            && !locks(configuration)
            && vanishesUnseen(database.planner(), model);
    return plain ? new BulkByKey(configuration, shape, run, picking, listed) : null;
  }

  /** Whether nothing could tell in which order rows of the table are deleted. */
  private static boolean vanishesUnseen(Planner planner, TableModel model) {
    return model.triggers(Operation.DELETE.name()).isEmpty()
        && planner.referrers(planner.of(model.table)).stream()
            .allMatch(
                rule ->
                    rule.facts().onDelete() == ReferenceFacts.Action.REFUSE
                        && !rule.child().getName().equalsIgnoreCase(model.table.getName()));
  }

  private static boolean locks(Configuration configuration) {
    return Boolean.TRUE.equals(configuration.settings().isExecuteWithOptimisticLocking());
  }

  @Override
  boolean send() {
    if (listed) {
      Column key = picking.get(0);
      for (List<Change> some : Chunks.of(run, Backends.of(model).keysPerDelete())) {
        configuration
            .dsl()
            .deleteFrom(model.table)
            .where(
                key.field.in(some.stream().map(change -> change.record().get(key.index)).toList()))
            .execute();
      }
      return true;
    }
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
    } catch (ControlFlowSignal stopped) {
      // The row has gone already.
    } finally {
      record.attach(attached);
    }
  }
}
