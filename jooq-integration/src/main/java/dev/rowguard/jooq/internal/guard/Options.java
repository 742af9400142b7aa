package dev.rowguard.jooq.internal.guard;

import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import java.util.function.Consumer;
import java.util.function.Function;

/** What the user has asked of a guard. */
public record Options(
    boolean lookAhead,
    boolean throwAtOnce,
    boolean strict,
    Consumer<? super ValidationFailure> onWarning,
    Function<? super ValidationException, ? extends RuntimeException> exception) {
  public static final Options DEFAULT =
      new Options(true, false, false, warning -> {}, thrown -> thrown);
}
