package dev.rowguard.jooq.internal.guard;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.failure.Carrying;
import org.jooq.exception.DataAccessException;
import org.jooq.exception.DataException;
import org.jooq.exception.IntegrityConstraintViolationException;
import org.jspecify.annotations.Nullable;

/** jOOQ's exceptions, with a result. */
public final class Carriers {
  private Carriers() {}

  /** An exception of any other class stays the very one that it is. */
  static RuntimeException of(RuntimeException usual, ValidationResult result) {
    Class<?> type = usual.getClass();
    if (type == IntegrityConstraintViolationException.class) {
      return new ConstraintRefused(usual, result);
    }
    if (type == DataException.class) {
      return new DataRefused(usual, result);
    }
    if (type == DataAccessException.class) {
      return new WriteRefused(usual.getMessage(), usual.getCause(), result);
    }
    usual.addSuppressed(new WriteRefused(result.toString(), null, result));
    return usual;
  }

  public static final class ConstraintRefused extends IntegrityConstraintViolationException
      implements Carrying {
    private static final long serialVersionUID = 1L;
    private final transient @Nullable ValidationResult result;

    ConstraintRefused(RuntimeException usual, ValidationResult result) {
      super(usual.getMessage(), usual.getCause());
      this.result = result;
    }

    @Override
    public @Nullable ValidationResult getValidationResult() {
      return result;
    }
  }

  public static final class DataRefused extends DataException implements Carrying {
    private static final long serialVersionUID = 1L;
    private final transient @Nullable ValidationResult result;

    DataRefused(RuntimeException usual, ValidationResult result) {
      super(usual.getMessage(), usual.getCause());
      this.result = result;
    }

    @Override
    public @Nullable ValidationResult getValidationResult() {
      return result;
    }
  }

  public static final class WriteRefused extends DataAccessException implements Carrying {
    private static final long serialVersionUID = 1L;
    private final transient @Nullable ValidationResult result;

    WriteRefused(@Nullable String message, @Nullable Throwable cause, ValidationResult result) {
      super(message, cause);
      this.result = result;
    }

    @Override
    public @Nullable ValidationResult getValidationResult() {
      return result;
    }
  }
}
