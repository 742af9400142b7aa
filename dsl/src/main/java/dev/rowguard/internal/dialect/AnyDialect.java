package dev.rowguard.internal.dialect;

import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.Limit;
import dev.rowguard.internal.schema.Limits;
import dev.rowguard.internal.schema.TableFacts;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** A database that is not known. It refuses only what H2, PostgreSQL and MariaDB all refuse. */
class AnyDialect implements Dialect {
  static final String WHITE_SPACE = " \t\n\u000b\f\r";

  @Override
  public SQLDialect sqlDialect() {
    return SQLDialect.DEFAULT;
  }

  @Override
  public @Nullable Limit limit(Limits column) {
    return switch (column.kind) {
      case TEXT -> column.length(Limits.Unit.CODE_POINTS, WHITE_SPACE);
      case INTEGER, DECIMAL, FLOAT -> column.decimal(true);
      default -> null;
    };
  }

  @Override
  public @Nullable BigDecimal storedFraction(
      LocalDateTime moment, int digits, TableFacts.Modes modes) {
    return null;
  }

  /** Even in an update, which jOOQ sends MariaDB as an insert to have the identity returned. */
  @Override
  public boolean generatesFor(@Nullable Object bound, boolean inserting) {
    return bound == null;
  }

  @Override
  public boolean takesNullForNow() {
    return true;
  }

  @Override
  public boolean fillsEnums() {
    return true;
  }

  @Override
  public boolean mayFoldText() {
    return true;
  }

  @Override
  public boolean hasOnlyUsualCollations() {
    return true;
  }

  /** The parser reads LENGTH so too, which may count bytes. */
  @Override
  public int lengthOf(String text) {
    return -1;
  }

  /** MariaDB's catalogue has a question mark for each byte of an emoji. */
  @Override
  public boolean isGarbled(String sql) {
    return sql.contains("????");
  }

  @Override
  public boolean ignoresAllErrors() {
    return true;
  }
}
