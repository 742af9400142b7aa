package dev.rowguard.internal.failure;

import dev.rowguard.ValidationException;
import dev.rowguard.ValidationResult;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An exception of somebody else's kind that has a result. */
public interface Carrying {
  /** Null once it has been serialized. */
  @Nullable ValidationResult getValidationResult();

  /** Where an exception's class cannot be extended, it has the result suppressed in it. */
  static Optional<ValidationResult> in(Throwable thrown) {
    return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
        .limit(20)
        .flatMap(
            cause ->
                Stream.concat(
                    Stream.of(cause),
                    Stream.of(cause.getSuppressed()).filter(Carrying.class::isInstance)))
        .flatMap(
            cause ->
                Stream.ofNullable(
                    cause instanceof ValidationException failed
                        ? failed.getValidationResult()
                        : cause instanceof Carrying other ? other.getValidationResult() : null))
        .findFirst();
  }
}
