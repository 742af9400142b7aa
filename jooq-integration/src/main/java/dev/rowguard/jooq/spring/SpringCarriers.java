package dev.rowguard.jooq.spring;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.failure.Carrying;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.DuplicateKeyException;

/** Spring's exceptions, with a result. */
final class SpringCarriers {
  private SpringCarriers() {}

  static @Nullable RuntimeException of(RuntimeException usual, ValidationResult result) {
    if (usual.getClass() == DuplicateKeyException.class) {
      return new KeyRefused(usual, result);
    }
    return usual.getClass() == DataIntegrityViolationException.class
        ? new DataRefused(usual, result)
        : null;
  }

  static final class KeyRefused extends DuplicateKeyException implements Carrying {
    private static final long serialVersionUID = 1L;
    private final transient @Nullable ValidationResult result;

    KeyRefused(RuntimeException usual, ValidationResult result) {
      super(usual.getMessage(), usual.getCause());
      this.result = result;
    }

    @Override
    public @Nullable ValidationResult getValidationResult() {
      return result;
    }
  }

  static final class DataRefused extends DataIntegrityViolationException implements Carrying {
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
}
