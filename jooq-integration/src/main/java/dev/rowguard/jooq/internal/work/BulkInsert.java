package dev.rowguard.jooq.internal.work;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.BulkKeys;
import dev.rowguard.jooq.internal.backend.known.Backends;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jooq.BatchBindStep;
import org.jooq.Configuration;
import org.jooq.InsertQuery;
import org.jooq.JSON;
import org.jooq.JSONB;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Inserts. No database promises the order of the rows that a multi-row INSERT returns. So generated
 * keys are drawn beforehand, or come from a counter and must be ascending, or else each row has its
 * own statement.
 */
final class BulkInsert extends Bulk {
  /** Far below every driver's limit; longer statements are no faster. */
  private static final int MAX_BINDS = 1000;

  /** The same for the characters or bytes of a statement's values, which a server limits. */
  private static final int MAX_LENGTH = 250_000;

  private final @Nullable Column generated;
  private final BulkKeys way;
  private final List<Object> keys = new ArrayList<>();
  private boolean reserved;

  private BulkInsert(
      Configuration configuration,
      Shape shape,
      List<Change> run,
      @Nullable Column generated,
      BulkKeys way) {
    super(configuration, shape, run);
    this.generated = generated;
    this.way = way;
  }

  static @Nullable Bulk of(
      Configuration configuration, Connection connection, Shape shape, List<Change> run) {
    TableModel model = shape.model();
    if (model.has(TableFacts.Trait.INSERTS_INTERACT) || shape.columns().isEmpty()) {
      return null;
    }
    Column generated = null;
    for (Column column : model.columns) {
      boolean returned =
          column.identity || Arrays.stream(model.primaryKey).anyMatch(i -> i == column.index);
      if (!returned
          || Boolean.FALSE.equals(configuration.settings().isReturnIdentityOnUpdatableRecord())) {
        continue;
      }
      boolean written = shape.written().get(column.index);
      if (!written && generated == null && isPlain(column)) {
        generated = column;
      } else if (!written
          || !run.stream().allMatch(change -> comesBackAsSent(change.record(), column))) {
        return null;
      }
    }
    BulkKeys way =
        generated == null ? BulkKeys.NONE : Backends.of(model).bulkKeys(connection, generated);
    return generated != null && way == BulkKeys.NONE
        ? null
        : new BulkInsert(configuration, shape, run, generated, way);
  }

  private static boolean isPlain(Column column) {
    return column.kind == Kind.INTEGER || column.kind == Kind.UUID;
  }

  /** {@code insert()} reads the key back, which matters if the database pads or rounds it. */
  private static boolean comesBackAsSent(TableRecord<?> record, Column column) {
    Object sent = column.toDatabase(record.get(column.index));
    if (sent == null || column.isReplaced(sent, true)) {
      return false;
    }
    return isPlain(column)
        || (column.kind == Kind.TEXT
            && !column.padded
            && sent.equals(column.stored(record.get(column.index))));
  }

  @Override
  boolean send() {
    if (generated != null) {
      keys.addAll(
          Backends.of(model).reserveKeys(configuration.dsl(), model, generated, run.size()));
    }
    reserved = !keys.isEmpty();
    boolean manyRows =
        (way != BulkKeys.OF_BATCH || reserved) && Backends.of(model).prefersManyRows();
    int fitting = manyRows ? Math.min(MAX_BINDS / columns.size(), MAX_LENGTH / longestRow()) : 1;
    int perStatement = Math.max(1, Math.min(run.size(), fitting));
    int whole = run.size() - run.size() % perStatement;
    return send(0, whole, perStatement)
        && (whole == run.size() || send(whole, run.size(), run.size() - whole))
        && (generated == null || keys.size() == run.size());
  }

  private int longestRow() {
    long longest = 1;
    for (Change change : run) {
      long length = 0;
      for (Column column : columns) {
        Object value = column.toDatabase(change.record().get(column.index));
        length +=
            value instanceof byte[] bytes
                ? bytes.length
                : value instanceof CharSequence text
                    ? text.length()
                    : value instanceof JSON json
                        ? json.data().length()
                        : value instanceof JSONB json ? json.data().length() : 0;
      }
      longest = Math.max(longest, length);
    }
    return (int) Math.min(longest, MAX_LENGTH);
  }

  private boolean send(int from, int to, int perStatement) {
    List<Column> sent = new ArrayList<>(columns);
    Configuration own = configuration;
    if (generated != null && reserved) {
      sent.add(generated);
    } else if (generated != null) {
      own = configuration.deriveAppending(new KeyReader(model, generated, way, keys));
    }
    InsertQuery<?> insert = own.dsl().insertQuery(model.table);
    for (int row = 0; row < perStatement; row++) {
      insert.newRecord();
      sent.forEach(column -> addPlaceholder(insert, column.field));
    }
    BatchBindStep batch = own.dsl().batch(insert);
    for (int first = from; first < to; first += perStatement) {
      @Nullable Object[] values = new Object[perStatement * sent.size()];
      int next = 0;
      for (int row = first; row < first + perStatement; row++) {
        for (Column column : sent) {
          values[next++] = column == generated ? key(row) : valueOf(run.get(row).record(), column);
        }
      }
      batch = batch.bind(values);
    }
    // A conflict clause of the table's may drop a row.
    return Arrays.stream(batch.execute()).allMatch(count -> count < 0 || count >= perStatement);
  }

  private @Nullable Object key(int row) {
    return requireNonNull(generated).field.getDataType().convert(keys.get(row));
  }

  @Override
  void settle() {
    for (int i = 0; i < run.size(); i++) {
      markStored(run.get(i).record());
      if (generated != null) {
        Dirty.load(run.get(i).record(), generated.index, key(i));
      }
    }
  }
}
