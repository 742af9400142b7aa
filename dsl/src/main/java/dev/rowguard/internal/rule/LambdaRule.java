package dev.rowguard.internal.rule;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.failure.RowFailures;
import java.util.List;
import java.util.stream.IntStream;
import org.jooq.TableRecord;

/** A record rule of the user's, which may read any column. */
public record LambdaRule(Rule.Body<TableRecord<?>> body) implements Rule.OnRow {
  @Override
  public void judge(Change change, Declaration declaration, RowFailures failures) {
    declaration.show(
        List.of(change), failures, () -> body.run(change, change.view(), declaration, failures));
  }

  @Override
  public boolean needsStoredRow(Change change, Declaration declaration) {
    return hasDoubts(change);
  }

  public static boolean hasDoubts(Change change) {
    return IntStream.range(0, change.model.columns.length).anyMatch(change::isInDoubt);
  }
}
