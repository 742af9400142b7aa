package dev.rowguard.internal.dialect;

import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.Limit;
import dev.rowguard.internal.schema.Limits;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** H2, which counts text as Java does. */
final class H2Dialect implements Dialect {
  @Override
  public SQLDialect sqlDialect() {
    return SQLDialect.H2;
  }

  @Override
  public @Nullable Limit limit(Limits column) {
    return switch (column.kind) {
      case TEXT -> column.length(Limits.Unit.UTF16, column.padded ? " " : "");
      case BINARY -> column.binary();
      case INTEGER, DECIMAL, FLOAT -> Limit.both(column.narrowInteger(), column.decimal(false));
      default -> null;
    };
  }

  @Override
  public String storedMalformed(String text) {
    return text;
  }

  @Override
  public boolean castsLikeColumn(Kind kind) {
    return kind.canBeKey() && kind != Kind.ENUM;
  }

  @Override
  public int lengthOf(String text) {
    return text.length();
  }

  /** jOOQ spells one as a MERGE. */
  @Override
  public boolean upsertMeetsRowFirst() {
    return true;
  }
}
