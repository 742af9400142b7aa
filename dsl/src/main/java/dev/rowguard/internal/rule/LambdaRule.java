package dev.rowguard.internal.rule;

import dev.rowguard.internal.change.Change;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;

/** A record rule of the user's, which may read any column. */
public record LambdaRule(BiConsumer<Change, Declaration> body) implements Rule.OnRow {
  @Override
  public void judge(Change change, Declaration declaration) {
    if (!change.isOpaque()) {
      body.accept(change, declaration);
    }
  }

  @Override
  public boolean needsStoredRow(Change change, Declaration declaration) {
    return hasDoubts(change);
  }

  public static boolean hasDoubts(Change change) {
    return IntStream.range(0, change.model.columns.length).anyMatch(change::isInDoubt);
  }
}
