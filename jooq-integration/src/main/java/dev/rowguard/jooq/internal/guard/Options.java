package dev.rowguard.jooq.internal.guard;

import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.jooq.RowGuard;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What the user has asked of a guard. */
public record Options(
    RowGuard.Mode mode,
    boolean lookAhead,
    boolean throwAtOnce,
    boolean strict,
    Consumer<? super ValidationFailure> onWarning,
    Consumer<ValidationFailure> onFailure,
    @Nullable Function<? super ValidationException, ? extends RuntimeException> exception) {

  public static final Options DEFAULT =
      new Options(RowGuard.Mode.GATHER, true, false, false, warning -> {}, failure -> {}, null);

  public Options withMode(RowGuard.Mode other) {
    return new Options(other, lookAhead, throwAtOnce, strict, onWarning, onFailure, exception);
  }

  public Options withFlags(boolean ahead, boolean atOnce, boolean isStrict) {
    return new Options(mode, ahead, atOnce, isStrict, onWarning, onFailure, exception);
  }

  public Options withCallbacks(
      Consumer<? super ValidationFailure> warnings, Consumer<ValidationFailure> failures) {
    return new Options(mode, lookAhead, throwAtOnce, strict, warnings, failures, exception);
  }

  public Options withException(
      @Nullable Function<? super ValidationException, ? extends RuntimeException> function) {
    return new Options(mode, lookAhead, throwAtOnce, strict, onWarning, onFailure, function);
  }

  /** For a check whose caller deals with its failures, and tells of them. */
  public Options muted() {
    return DEFAULT.withFlags(lookAhead, throwAtOnce, strict);
  }
}
