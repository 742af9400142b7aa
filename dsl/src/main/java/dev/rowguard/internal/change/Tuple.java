package dev.rowguard.internal.change;

import dev.rowguard.internal.schema.Unknown;
import java.util.Arrays;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** The stored forms of a key's columns, none of them null. */
public final class Tuple {
  private final Object[] values;
  private final int hash;

  public Tuple(Object... values) {
    this.values = values;
    int mixed = 0;
    for (Object value : values) {
      // Arrays.hashCode multiplies by 31, under which dense composite keys collide in droves.
      mixed = mixed * 0x9E3779B1 + value.hashCode();
    }
    hash = mixed;
  }

  public int size() {
    return values.length;
  }

  public Object get(int position) {
    return values[position];
  }

  /** Whether the database could be asked about it. */
  public boolean isKnown() {
    for (Object value : values) {
      if (value instanceof Unknown) {
        return false;
      }
    }
    return true;
  }

  /** The tuple with each text replaced. */
  public Tuple mapTexts(BiFunction<Integer, String, Object> mapper) {
    Object[] mapped = values.clone();
    for (int i = 0; i < mapped.length; i++) {
      if (mapped[i] instanceof String text) {
        mapped[i] = mapper.apply(i, text);
      }
    }
    return new Tuple(mapped);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Tuple that && hash == that.hash && Arrays.equals(values, that.values);
  }

  @Override
  public int hashCode() {
    return hash;
  }
}
