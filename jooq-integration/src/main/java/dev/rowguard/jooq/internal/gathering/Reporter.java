package dev.rowguard.jooq.internal.gathering;

import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Hands failures to the user, by the user's callback and exception type. */
public interface Reporter {
  RuntimeException exception(ValidationResult result, @Nullable Throwable cause);

  /** Tells of failures and warnings that have just been found. */
  void tell(List<? extends ValidationFailure> failures);

  /** Whether a failure is only told of, and stops nothing. */
  default boolean observes() {
    return false;
  }

  /** The one that is to report what is found once the call that this one serves has returned. */
  default Reporter lasting() {
    return this;
  }
}
