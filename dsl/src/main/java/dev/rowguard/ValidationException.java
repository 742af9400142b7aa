package dev.rowguard;

import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** Carries every failure of a record, a batch, a unit of work or a transaction. */
public final class ValidationException extends DataAccessException {
  private static final long serialVersionUID = 1L;

  private final transient @Nullable ValidationResult result;

  /** An exception whose message is the result's report. */
  public ValidationException(ValidationResult result) {
    this(result, null);
  }

  /** The same, caused by an error of the database. */
  public ValidationException(ValidationResult result, @Nullable Throwable cause) {
    super(result.toString(), cause);
    this.result = result;
  }

  /**
   * The failures.
   *
   * @throws IllegalStateException if the exception was deserialized, which keeps only the report
   */
  public ValidationResult getValidationResult() {
    if (result == null) {
      throw new IllegalStateException(
          "The failures did not survive serialization; see the message");
    }
    return result;
  }
}
