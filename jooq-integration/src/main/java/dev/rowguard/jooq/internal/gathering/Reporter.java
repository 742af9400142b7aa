package dev.rowguard.jooq.internal.gathering;

import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.Outcome;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Hands findings to the user, in the user's words and exception type. */
public interface Reporter {
  RuntimeException exception(Outcome outcome, @Nullable Throwable cause);

  void warn(List<Finding> findings);

  /** The outcome that an exception carries, if it is a {@code ValidationException}. */
  @Nullable Outcome outcomeOf(Throwable thrown);
}
