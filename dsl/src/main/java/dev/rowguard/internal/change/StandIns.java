package dev.rowguard.internal.change;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.Unknown;
import java.sql.Timestamp;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import org.jooq.types.UByte;
import org.jooq.types.UShort;
import org.jspecify.annotations.Nullable;

/** Plausible values for what is not known yet, where no later check will see the stored row. */
public final class StandIns {
  private final Map<Unknown, Integer> keys = new HashMap<>();

  /** Null if there is none. A key is the same for a parent and its children. */
  @Nullable Object of(Gap gap, Column column) {
    if (gap.source() == Gap.Source.CLOCK) {
      return column.read(
          column.kind == Kind.TEMPORAL ? new Timestamp(System.currentTimeMillis()) : null);
    }
    return gap.source() == Gap.Source.KEY
        ? column.read(key(keys.computeIfAbsent(gap.value(), unused -> keys.size()), column))
        : null;
  }

  /** From the far end of the type, where real keys seldom are. */
  private static Object key(int number, Column column) {
    Class<?> type = column.field.getConverter().fromType();
    if (column.kind == Kind.UUID || column.kind == Kind.TEXT) {
      return new UUID(-1, number).toString();
    }
    return (type == Byte.class || type == UByte.class
            ? Byte.MAX_VALUE
            : type == Short.class || type == UShort.class ? Short.MAX_VALUE : Integer.MAX_VALUE)
        - number;
  }
}
