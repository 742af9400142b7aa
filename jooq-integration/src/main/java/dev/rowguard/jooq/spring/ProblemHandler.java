package dev.rowguard.jooq.spring;

import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import org.jooq.Named;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.http.ProblemDetail;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.RestControllerAdvice;

/**
 * Answers a {@link ValidationException} with an RFC 9457 problem. It is registered after the
 * application's own advice, which therefore comes first.
 */
@RestControllerAdvice
@ConditionalOnClass(name = "org.springframework.web.servlet.DispatcherServlet")
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@ConditionalOnProperty(name = "rowguard.problem-details", matchIfMissing = true)
final class ProblemHandler {
  private static final int UNPROCESSABLE = 422;

  @ExceptionHandler
  ProblemDetail handle(ValidationException exception, Locale locale) {
    ValidationResult result = exception.getValidationResult();
    ProblemDetail problem = ProblemDetail.forStatus(UNPROCESSABLE);
    problem.setProperty("errorCount", result.getFailureCount());
    problem.setProperty(
        "errors", result.getFailures().stream().map(failure -> error(failure, locale)).toList());
    return problem;
  }

  private static Map<String, Object> error(ValidationFailure failure, Locale locale) {
    Map<String, Object> error = new LinkedHashMap<>();
    error.put("table", name(failure.getRecord().getTable()));
    if (failure.getIndex() >= 0) {
      error.put("index", failure.getIndex());
    }
    error.put("fields", failure.getFields().stream().map(ProblemHandler::name).toList());
    error.put("code", failure.getCode());
    error.put("label", failure.getLabel(locale));
    error.put("message", failure.getDescription(locale));
    return error;
  }

  /** In lower case, so that clients need not know how the database folds names. */
  private static String name(Named named) {
    return named.getName().toLowerCase(Locale.ROOT);
  }
}
