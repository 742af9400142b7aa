package dev.rowguard.internal.dialect;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.rowguard.internal.schema.ColumnFacts;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.Limit;
import dev.rowguard.internal.schema.Limits;
import dev.rowguard.internal.schema.TableFacts;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import org.jooq.DataType;
import org.jooq.SQLDialect;
import org.jooq.impl.SQLDataType;
import org.jspecify.annotations.Nullable;

/** PostgreSQL. */
final class PostgresDialect implements Dialect {
  private static final LocalDateTime EPOCH = LocalDateTime.of(2000, 1, 1, 0, 0);

  @Override
  public SQLDialect sqlDialect() {
    return SQLDialect.POSTGRES;
  }

  @Override
  public @Nullable Limit limit(Limits column) {
    return switch (column.kind) {
      case TEXT ->
          Limit.both(
              column.length(Limits.Unit.CODE_POINTS, " "),
              column.valid(text -> ((String) text).indexOf(0) < 0));
      case INTEGER, DECIMAL, FLOAT -> Limit.both(column.narrowInteger(), column.decimal(true));
      default -> null;
    };
  }

  /** jOOQ casts an array to its type, which cuts texts to fit. */
  @Override
  public DataType<?> elementType(DataType<?> declared, Kind kind) {
    return kind == Kind.TEXT ? SQLDataType.CLOB : declared;
  }

  @Override
  public ColumnFacts elementFacts(ColumnFacts array) {
    return array;
  }

  /** The driver sends a question mark. */
  @Override
  public String storedMalformed(String text) {
    return new String(text.getBytes(UTF_8), UTF_8);
  }

  /** It reads microseconds first, and then rounds away from its own epoch. */
  @Override
  public @Nullable BigDecimal storedFraction(
      LocalDateTime moment, int digits, TableFacts.Modes modes) {
    return moment.get(ChronoField.NANO_OF_SECOND) % 1000 == 500
        ? null
        : BigDecimal.valueOf(moment.get(ChronoField.NANO_OF_SECOND), 9)
            .setScale(defaultFraction(), RoundingMode.HALF_UP)
            .setScale(
                digits, moment.isBefore(EPOCH) ? RoundingMode.HALF_DOWN : RoundingMode.HALF_UP);
  }

  @Override
  public boolean castsLikeColumn(Kind kind) {
    return true;
  }

  @Override
  public boolean hasUnboundedNumeric() {
    return true;
  }

  /** An array's elements may be of such a type, or of a domain. */
  @Override
  public boolean parses(Kind kind, ColumnFacts facts) {
    return Dialect.super.parses(kind, facts)
        || (kind == Kind.ARRAY
            && !facts
                .type()
                .matches(
                    "(text|char|smallint|integer|bigint|numeric|real|double|boolean|uuid|date|time).*"));
  }
}
