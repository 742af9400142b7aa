package dev.rowguard.internal.dialect;

import dev.rowguard.internal.schema.TableFacts;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** MariaDB, where it differs from MySQL. */
final class MariaDbDialect extends MySqlDialect {
  @Override
  public SQLDialect sqlDialect() {
    return SQLDialect.MARIADB;
  }

  @Override
  public BigDecimal storedFraction(LocalDateTime moment, int digits, TableFacts.Modes modes) {
    return BigDecimal.valueOf(moment.get(ChronoField.NANO_OF_SECOND), 9)
        .setScale(digits, RoundingMode.DOWN);
  }

  /** jOOQ sends a record's update as an insert, to have its identity returned. */
  @Override
  public boolean generatesFor(@Nullable Object bound, boolean inserting) {
    return bound == null || super.generatesFor(bound, inserting);
  }

  @Override
  public boolean takesNullForNow() {
    return true;
  }

  @Override
  public boolean takesNullForGenerated() {
    return true;
  }

  @Override
  public boolean takesValueForGenerated(TableFacts.Modes modes) {
    return !modes.strict();
  }

  /** Its catalogue has a question mark for each byte of an emoji. */
  @Override
  public boolean isGarbled(String sql) {
    return sql.contains("????");
  }

  /** The first second of 1970 is valid from the first fraction that the column keeps. */
  @Override
  LocalDateTime firstTimestamp(LocalDateTime second, int digits) {
    return second.minusSeconds(1).plusNanos((long) Math.pow(10, 9 - digits));
  }
}
