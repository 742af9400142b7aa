package dev.rowguard.jooq.spring;

import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import java.util.List;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/**
 * The failures that a client is shown and cannot mend, since they are about nothing that it has
 * sent.
 */
final class Strays {
  private static final Log LOG = LogFactory.getLog(Strays.class);

  private Strays() {}

  static boolean isAboutInput(ValidationFailure failure) {
    return ((Failure) failure).path() != null;
  }

  /** Logs those of a result that has been traced. */
  static void log(ValidationResult traced) {
    List<ValidationFailure> strays =
        traced.getFailures().stream().filter(failure -> !isAboutInput(failure)).toList();
    if (!strays.isEmpty()) {
      LOG.warn("Not about the request: " + new FailureList().add(strays).toResult());
    }
  }
}
