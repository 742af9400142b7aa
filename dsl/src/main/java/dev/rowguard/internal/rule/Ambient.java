package dev.rowguard.internal.rule;

import java.util.function.Supplier;
import org.jooq.Configuration;
import org.jspecify.annotations.Nullable;

/** The context of the check that this thread is running, for the rules that it calls. */
public record Ambient(RuleBook book, @Nullable Configuration configuration) {
  private static final ThreadLocal<@Nullable Ambient> CURRENT = new ThreadLocal<>();

  /** Runs a check. A value on the configuration comes before one of the rules. */
  public <T extends @Nullable Object> T around(Supplier<T> check) {
    Ambient outer = CURRENT.get();
    CURRENT.set(this);
    try {
      return check.get();
    } finally {
      CURRENT.set(outer);
    }
  }

  public void around(Runnable check) {
    around(
        () -> {
          check.run();
          return true;
        });
  }

  /** Null if there is none, or no check is running. */
  public static @Nullable Object valueOf(Object key) {
    Ambient current = CURRENT.get();
    if (current == null) {
      return null;
    }
    Object given = current.configuration == null ? null : current.configuration.data(key);
    Supplier<?> fallback = current.book.context().get(key);
    return given != null || fallback == null ? given : fallback.get();
  }
}
