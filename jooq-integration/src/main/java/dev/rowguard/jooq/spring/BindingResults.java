package dev.rowguard.jooq.spring;

import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.failure.Failure;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeansException;
import org.springframework.context.i18n.LocaleContextHolder;
import org.springframework.validation.BindingResult;
import org.springframework.validation.FieldError;
import org.springframework.validation.ObjectError;

/** Puts failures beside the inputs of a form. */
public final class BindingResults {
  private BindingResults() {}

  /**
   * Adds each failure, in the request's language, as an error of the form's field that it is about,
   * or else of the form. A field that Spring could not bind keeps only that error.
   */
  public static void add(BindingResult errors, ValidationResult result) {
    Object form = errors.getTarget();
    ValidationResult traced = form == null ? result : result.tracedTo(form);
    Strays.log(traced);
    Locale locale = LocaleContextHolder.getLocale();
    for (ValidationFailure failure : traced.getFailures()) {
      List<Object> path = ((Failure) failure).path();
      String field =
          path == null || failure.getProperties().isEmpty() ? null : fieldAt(errors, path);
      String text = failure.getDescription(locale);
      if (field == null) {
        errors.addError(
            new OfForm(
                errors.getObjectName(), failure.getCode(), failure.getLabel(locale) + ": " + text));
      } else if (errors.getFieldErrors(field).stream().noneMatch(FieldError::isBindingFailure)) {
        errors.addError(
            new OfField(
                errors.getObjectName(),
                field,
                errors.getRawFieldValue(field),
                failure.getCode(),
                text));
      }
    }
  }

  /**
   * The same for the failures that an exception carries, in any mode.
   *
   * @throws RuntimeException that very exception, if it carries none
   */
  public static void add(BindingResult errors, RuntimeException thrown) {
    add(errors, ValidationResult.carriedBy(thrown).orElseThrow(() -> thrown));
  }

  /** Spells a path as Spring does; null if the form has no such field. */
  private static @Nullable String fieldAt(BindingResult errors, List<Object> path) {
    StringBuilder field = new StringBuilder();
    try {
      for (Object step : path) {
        boolean indexed =
            step instanceof Integer
                || (!field.isEmpty()
                    && errors.getRawFieldValue(field.toString()) instanceof Map<?, ?>);
        field.append(indexed ? "[" + step + "]" : field.isEmpty() ? step : "." + step);
      }
      errors.getRawFieldValue(field.toString());
      return field.toString();
    } catch (BeansException absent) {
      return null;
    }
  }

  /**
   * It has no codes to look up, and its text is no pattern: that is finished, and may hold a
   * user's.
   */
  private static final class OfField extends FieldError {
    private static final long serialVersionUID = 1L;
    private final String code;

    OfField(String form, String field, @Nullable Object value, String code, String text) {
      super(form, field, value, false, null, null, text);
      this.code = code;
    }

    @Override
    public String getCode() {
      return code;
    }

    @Override
    public boolean shouldRenderDefaultMessage() {
      return false;
    }
  }

  /** The same for the form as a whole. */
  private static final class OfForm extends ObjectError {
    private static final long serialVersionUID = 1L;
    private final String code;

    OfForm(String form, String code, String text) {
      super(form, text);
      this.code = code;
    }

    @Override
    public String getCode() {
      return code;
    }

    @Override
    public boolean shouldRenderDefaultMessage() {
      return false;
    }
  }
}
