package dev.rowguard.internal.plan;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Trust;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.TriggerFacts;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;

/**
 * Decides how far a failure of a schema rule can be trusted, given that the facts are current.
 * Where there is no catalogue there is no database to leave it to, so all is certain.
 */
public final class Certainty {
  private Certainty() {}

  /** For a value that does not fit its column, which is found before any trigger runs. */
  public static Trust ofValue(Change change, Column column) {
    TableFacts facts = change.model.facts;
    if (facts == null) {
      return Trust.CERTAIN;
    }
    if (column.facts == null
        || change.triggers().stream()
            .anyMatch(trigger -> trigger.timing() == TriggerFacts.Timing.INSTEAD)) {
      return Trust.UNLIKELY;
    }
    return ofWrite(change);
  }

  /** For a fault in these columns of the row itself. */
  public static Trust ofRow(Change change, int... columns) {
    if (change.model.facts == null || change.operation == Operation.AUDIT) {
      return Trust.CERTAIN;
    }
    List<Column> read = Arrays.stream(columns).mapToObj(i -> change.model.columns[i]).toList();
    Trust trust =
        read.stream().anyMatch(column -> column.facts == null || isConvertedUnseen(change, column))
            ? Trust.UNLIKELY
            : ofWrite(change);
    for (TriggerFacts trigger : change.triggers()) {
      if (trigger.timing() != TriggerFacts.Timing.AFTER) {
        trust =
            trust.atMost(read.stream().anyMatch(trigger::maySet) ? Trust.UNLIKELY : Trust.LIKELY);
      }
    }
    return trust;
  }

  /**
   * For a fault that a look-up has found.
   *
   * @param asked the table that was looked at
   * @param firing all that the writes of the check set off
   */
  public static Trust ofKey(
      Change change, ColumnSet key, TableModel asked, Collection<TriggerFacts> firing) {
    if (change.model.facts == null) {
      return Trust.CERTAIN;
    }
    // Rows that have the key already are not checked again, and an upsert may store other values.
    boolean plain = firing.isEmpty() && !change.isRowless() && !change.isUpsert();
    boolean mended = firing.stream().anyMatch(trigger -> trigger.mayWrite(asked));
    return ofRow(change, key.columns)
        .atMost(plain ? Trust.CERTAIN : mended ? Trust.UNLIKELY : Trust.LIKELY);
  }

  /**
   * Whether the database will turn the value into another kind, in a way that no query can copy.
   */
  private static boolean isConvertedUnseen(Change change, Column column) {
    return column.parsed
        && column.kind.canBeKey()
        && !column.isCastable()
        && change.get(column.index) != null;
  }

  private static Trust ofWrite(Change change) {
    // A record with a null in its key updates no row.
    boolean keyless =
        change.operation != Operation.INSERT
            && !change.isRowless()
            && ColumnSet.identity(change) == null;
    boolean sure =
        !keyless
            && !requireNonNull(change.model.facts).modes().lags()
            && !(change.isUpsert() && change.model.dialect.upsertMeetsRowFirst())
            && change.isSurelyWritten();
    return sure ? Trust.CERTAIN : Trust.LIKELY;
  }
}
