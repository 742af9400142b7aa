package dev.rowguard.jooq.spring;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.Origin;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.input.Tracer;
import dev.rowguard.jooq.RowGuard;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jooq.Named;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.http.ProblemDetail;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.RestControllerAdvice;
import org.springframework.web.context.request.WebRequest;

/**
 * Answers a {@link ValidationException} with an RFC 9457 problem. It is registered after the
 * application's own advice, which therefore comes first.
 */
@RestControllerAdvice
@ConditionalOnClass(name = "org.springframework.web.servlet.DispatcherServlet")
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@Conditional(ProblemHandler.Wanted.class)
final class ProblemHandler {
  private static final int UNPROCESSABLE = 422;

  /** Only gather mode answers unasked, since the others are to change no answer. */
  static final class Wanted implements org.springframework.context.annotation.Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
      Environment environment = context.getEnvironment();
      return isWanted(
          environment, RowGuardAutoConfiguration.modeIn(environment).orElse(RowGuard.Mode.GATHER));
    }
  }

  private final ApplicationContext context;
  private final RequestBodies bodies;

  ProblemHandler(ApplicationContext context, RequestBodies bodies) {
    this.context = context;
    this.bodies = bodies;
  }

  private static boolean isWanted(Environment environment, RowGuard.Mode mode) {
    return Binder.get(environment)
        .bind("rowguard.problem-details", Boolean.class)
        .orElse(mode == RowGuard.Mode.GATHER);
  }

  @ExceptionHandler
  ProblemDetail handle(ValidationException exception, WebRequest request, Locale locale) {
    // A customizer may have set the mode.
    RowGuard guard = context.getBeanProvider(RowGuard.class).getIfUnique();
    if (guard != null && !isWanted(context.getEnvironment(), guard.getMode())) {
      throw exception;
    }
    ValidationResult result =
        new Tracer(bodies.documentOf(request)).trace(exception.getValidationResult());
    List<ValidationFailure> strays =
        result.getFailures().stream().filter(failure -> !Strays.isAboutInput(failure)).toList();
    Strays.log(
        new Tracer(RequestBodies.addressOf(request))
            .trace(new FailureList().add(strays).toResult()));
    ProblemDetail problem = ProblemDetail.forStatus(UNPROCESSABLE);
    problem.setProperty("errorCount", result.getFailureCount());
    problem.setProperty(
        "errors",
        result.getFailures().stream()
            .map(failure -> error(failure, locale, RequestBodies.hasBody(request)))
            .toList());
    return problem;
  }

  private static Map<String, Object> error(
      ValidationFailure failure, Locale locale, boolean hasBody) {
    Map<String, Object> error = new LinkedHashMap<>();
    error.put("table", name(failure.getRecord().getTable()));
    if (failure.getIndex() >= 0) {
      error.put("index", failure.getIndex());
    }
    error.put("fields", failure.getFields().stream().map(ProblemHandler::name).toList());
    String pointer = failure.getPointer();
    if (pointer != null || hasBody) {
      error.put("pointer", requireNonNullElse(pointer, ""));
    }
    Origin origin = failure.getOrigin();
    if (origin != null && origin.getRow() != null) {
      error.put("row", origin.getRow());
      error.put("properties", failure.getProperties());
    }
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
