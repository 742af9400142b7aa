package dev.rowguard.internal.dialect;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.rowguard.Codes;
import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.Limit;
import dev.rowguard.internal.schema.Limits;
import dev.rowguard.internal.value.Order;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** SQLite, where a column takes any value. */
final class SqliteDialect implements Dialect {
  @Override
  public SQLDialect sqlDialect() {
    return SQLDialect.SQLITE;
  }

  /** It stores NaN as NULL. */
  @Override
  public @Nullable Limit limit(Limits column) {
    return column.kind == Kind.FLOAT
            && column.facts != null
            && column.facts.nulls() == ColumnFacts.Nulls.REFUSED
        ? Limit.of(column.spec(Codes.NULL_NOT_ALLOWED), value -> !Order.isNaN(value))
        : null;
  }

  @Override
  public boolean hasTypes() {
    return false;
  }

  /** The driver sends a question mark. */
  @Override
  public String storedMalformed(String text) {
    return new String(text.getBytes(UTF_8), UTF_8);
  }

  @Override
  public boolean generatesFor(@Nullable Object bound, boolean inserting) {
    return bound == null && inserting;
  }

  @Override
  public boolean hasOnlyUsualCollations() {
    return true;
  }

  @Override
  public boolean likeIgnoresCase() {
    return true;
  }

  @Override
  public boolean isMadeUp(String indexName) {
    return indexName.startsWith("sqlite_autoindex");
  }

  /** A column's affinity turns text into a number, or a number into text. */
  @Override
  public boolean parses(Kind kind, ColumnFacts facts) {
    boolean text = facts.type().matches(".*(char|clob|text).*");
    return switch (kind) {
      case OTHER -> true;
      case TEXT -> !text && !facts.type().isEmpty();
      case INTEGER, DECIMAL, FLOAT -> text;
      default -> false;
    };
  }
}
