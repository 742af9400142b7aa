package dev.rowguard.jooq.internal.work;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.backend.BulkKeys;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.exception.DataAccessException;
import org.jooq.tools.jdbc.DefaultPreparedStatement;

/** Makes a bind batch of inserts tell its generated keys, in the order of its rows. */
final class KeyReader implements ExecuteListener {
  private static final long serialVersionUID = 1L;

  private final transient TableModel model;
  private final String name;
  private final BulkKeys way;
  private final transient List<Object> keys;

  /** Takes the list that it is to add to. It adds too few keys if it cannot be sure of them. */
  KeyReader(TableModel model, Column generated, BulkKeys way, List<Object> keys) {
    this.model = model;
    this.way = way;
    this.keys = keys;
    name = requireNonNull(model.facts).spelling(generated.field.getName());
  }

  @Override
  public void prepareStart(ExecuteContext context) {
    Connection connection = requireNonNull(context.connection());
    try {
      context.statement(
          way == BulkKeys.OF_BATCH
              ? connection.prepareStatement(context.sql(), new String[] {name})
              // With these arguments, db.batched keeps out of it.
              : new Returning(
                  connection.prepareStatement(
                      context.sql() + "\nreturning `" + name.replace("`", "``") + "`",
                      ResultSet.TYPE_FORWARD_ONLY,
                      ResultSet.CONCUR_READ_ONLY)));
    } catch (SQLException e) {
      throw new DataAccessException("Cannot prepare the insert into " + model.table.getName(), e);
    }
  }

  @Override
  public void executeEnd(ExecuteContext context) {
    if (way == BulkKeys.OF_BATCH) {
      try (ResultSet returned = requireNonNull(context.statement()).getGeneratedKeys()) {
        while (returned.next()) {
          keys.add(returned.getObject(1));
        }
      } catch (SQLException e) {
        throw new DataAccessException("Cannot read the keys of " + model.table.getName(), e);
      }
    }
  }

  /** A batch cannot return rows, so each of its statements is sent as it is added. */
  private final class Returning extends DefaultPreparedStatement {
    private final List<Integer> counts = new ArrayList<>();

    Returning(PreparedStatement real) {
      super(real);
    }

    @Override
    public void addBatch() throws SQLException {
      execute();
      int before = keys.size();
      try (ResultSet returned = getResultSet()) {
        BigDecimal last = null;
        while (returned.next()) {
          BigDecimal key = returned.getBigDecimal(1);
          if (key != null && (last == null || key.compareTo(last) > 0)) {
            keys.add(key);
            last = key;
          }
        }
      }
      counts.add(keys.size() - before);
    }

    @Override
    public int[] executeBatch() {
      int[] all = counts.stream().mapToInt(Integer::intValue).toArray();
      counts.clear();
      return all;
    }
  }
}
