package dev.rowguard.jooq.internal.work;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Fetched;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.known.Backends;
import java.math.BigInteger;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jooq.BatchBindStep;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.Field;
import org.jooq.InsertQuery;
import org.jooq.TableRecord;
import org.jooq.conf.ParamType;
import org.jooq.conf.Settings;
import org.jooq.conf.SettingsTools;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * Inserts a run of records with the same columns as one JDBC batch, and leaves them as {@code
 * store()} would.
 *
 * <p>No database promises the order of the rows that a multi-row INSERT returns. So generated keys
 * are drawn beforehand, or else each row has its own statement and the driver returns their keys in
 * turn.
 */
final class BulkInsert implements ExecuteListener {
  private static final long serialVersionUID = 1L;

  /** Far below every driver's limit; longer statements are no faster. */
  private static final int MAX_BINDS = 1000;

  private final transient Configuration configuration;
  private final transient List<Change> run;
  private final transient TableModel model;
  private final transient List<Column> columns;
  private final transient @Nullable Column generated;
  private final transient List<Object> keys = new ArrayList<>();
  private transient boolean reserved;

  private BulkInsert(
      Configuration configuration,
      List<Change> run,
      List<Column> columns,
      @Nullable Column generated) {
    this.configuration = configuration;
    this.run = run;
    this.columns = columns;
    this.generated = generated;
    model = run.get(0).model;
  }

  /** The bulk insert of the run, or null if only {@code insert()} is sure to give the same. */
  static @Nullable BulkInsert of(Configuration configuration, List<Change> run) {
    Change first = run.get(0);
    TableModel model = first.model;
    Settings settings = configuration.settings();
    if (model.facts == null
        || model.has(TableFacts.Trait.INSERTS_INTERACT)
        || model.has(TableFacts.Trait.IRREVERSIBLE)
        || model.table.getRecordTimestamp() != null
        || Fetched.matters(configuration, model.table)
        || !SettingsTools.executePreparedStatements(settings)
        || SettingsTools.getParamType(settings) != ParamType.INDEXED
        || Boolean.TRUE.equals(settings.isReturnAllOnUpdatableRecord())
        || Boolean.TRUE.equals(settings.isReturnDefaultOnUpdatableRecord())
        || Boolean.FALSE.equals(settings.isUpdateRecordVersion())) {
      return null;
    }
    List<Column> columns =
        Stream.of(model.columns).filter(c -> c.versioned || first.isWritten(c.index)).toList();
    Column generated = null;
    for (Column column : model.columns) {
      boolean returned =
          column.identity || Arrays.stream(model.primaryKey).anyMatch(i -> i == column.index);
      if (!returned || Boolean.FALSE.equals(settings.isReturnIdentityOnUpdatableRecord())) {
        continue;
      }
      if (!first.isWritten(column.index)
          && generated == null
          && Backends.of(model).batchReturnsKeys()
          && isPlain(column)) {
        generated = column;
      } else if (!run.stream().allMatch(change -> comesBackAsSent(change, column))) {
        return null;
      }
    }
    boolean plain =
        !columns.isEmpty() && columns.stream().noneMatch(c -> Kind.hasOwnBinding(c.field));
    return plain ? new BulkInsert(configuration, run, columns, generated) : null;
  }

  private static boolean isPlain(Column column) {
    return column.kind == Kind.INTEGER || column.kind == Kind.UUID;
  }

  /** {@code insert()} reads the key back, which matters if the database pads or rounds it. */
  private static boolean comesBackAsSent(Change change, Column column) {
    Object sent =
        change.isWritten(column.index)
            ? column.toDatabase(change.record().get(column.index))
            : null;
    if (sent == null || column.isReplaced(sent, true)) {
      return false;
    }
    return isPlain(column)
        || (column.kind == Kind.TEXT
            && !column.padded
            && sent.equals(column.stored(change.record().get(column.index))));
  }

  /** Sends the rows. The records are not touched, so that they can be sent again if this fails. */
  void send() {
    if (generated != null) {
      keys.addAll(
          Backends.of(model).reserveKeys(configuration.dsl(), model, generated, run.size()));
    }
    reserved = !keys.isEmpty();
    boolean manyRows = (generated == null || reserved) && Backends.of(model).prefersManyRows();
    int perStatement = manyRows ? Math.min(run.size(), Math.max(1, MAX_BINDS / columns.size())) : 1;
    int whole = run.size() - run.size() % perStatement;
    send(0, whole, perStatement);
    if (whole < run.size()) {
      send(whole, run.size(), run.size() - whole);
    }
    if (generated != null && keys.size() != run.size()) {
      throw new DataAccessException(
          "The driver returned %d keys for %d rows of %s"
              .formatted(keys.size(), run.size(), model.table.getName()));
    }
  }

  private void send(int from, int to, int perStatement) {
    boolean readsKeys = generated != null && !reserved;
    DSLContext db = (readsKeys ? configuration.deriveAppending(this) : configuration).dsl();
    List<Column> sent = new ArrayList<>(columns);
    if (generated != null && reserved) {
      sent.add(generated);
    }
    InsertQuery<?> insert = db.insertQuery(model.table);
    for (int row = 0; row < perStatement; row++) {
      insert.newRecord();
      sent.forEach(column -> addPlaceholder(insert, column.field));
    }
    BatchBindStep batch = db.batch(insert);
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
    batch.execute();
  }

  private @Nullable Object key(int row) {
    return requireNonNull(generated).field.getDataType().convert(keys.get(row));
  }

  private static <T> void addPlaceholder(InsertQuery<?> insert, Field<T> field) {
    insert.addValue(field, DSL.val(null, field));
  }

  private static @Nullable Object valueOf(TableRecord<?> record, Column column) {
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

  @Override
  public void prepareStart(ExecuteContext context) {
    try {
      String[] names = {
        requireNonNull(model.facts).spelling(requireNonNull(generated).field.getName())
      };
      context.statement(
          requireNonNull(context.connection()).prepareStatement(context.sql(), names));
    } catch (SQLException e) {
      throw new DataAccessException("Cannot prepare the insert into " + model.table.getName(), e);
    }
  }

  @Override
  public void executeEnd(ExecuteContext context) {
    try (ResultSet returned = requireNonNull(context.statement()).getGeneratedKeys()) {
      while (returned.next()) {
        keys.add(returned.getObject(1));
      }
    } catch (SQLException e) {
      throw new DataAccessException("Cannot read the keys of " + model.table.getName(), e);
    }
  }

  /** Makes the records look stored. */
  void settle() {
    for (int i = 0; i < run.size(); i++) {
      TableRecord<?> record = run.get(i).record();
      for (Column column : columns) {
        if (column.versioned) {
          Dirty.load(record, column.index, valueOf(record, column));
        } else {
          Dirty.setTouched(record, column.index, false);
        }
      }
      if (generated != null) {
        Dirty.load(record, generated.index, key(i));
      }
    }
  }
}
