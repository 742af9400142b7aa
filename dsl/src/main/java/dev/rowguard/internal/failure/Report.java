package dev.rowguard.internal.failure;

import dev.rowguard.Origin;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.message.ValueFormat;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jooq.TableRecord;

/** The English report of a result, grouped by record. */
public final class Report {
  private static final int MAX_LINES = 50;
  private static final int MAX_LINE_LENGTH = 300;

  private Report() {}

  public static String of(ValidationResult result) {
    long total = result.getFailureCount();
    if (total == 0) {
      return "No validation failures";
    }
    List<Failure> shown =
        result.getFailures().stream().limit(MAX_LINES).map(Failure.class::cast).toList();
    StringBuilder report = new StringBuilder();
    report.append(total).append(total == 1 ? " validation failure" : " validation failures");
    Set<TableRecord<?>> headed = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Failure first : shown) {
      if (headed.add(first.record())) {
        report.append("\n  ").append(heading(first));
        shown.stream()
            .filter(failure -> failure.record() == first.record())
            .forEach(failure -> report.append("\n    ").append(line(failure)));
      }
    }
    if (total > shown.size()) {
      report.append("\n  ... and ").append(total - shown.size()).append(" more");
    }
    return report.toString();
  }

  /** Names a record by its place, because even a key may be confidential. */
  static String heading(Failure failure) {
    String table = failure.record().getTable().getName();
    Origin origin = failure.provenance().origin();
    String from =
        origin == null || origin.toString().isEmpty()
            ? ""
            : " (" + oneLine(origin.toString()) + ")";
    return (failure.index() < 0 ? table : table + "[" + failure.index() + "]") + from;
  }

  static String line(Failure failure) {
    String label =
        failure.getProperties().isEmpty() ? "" : oneLine(failure.getLabel(Locale.ENGLISH)) + ": ";
    String text = ValueFormat.shorten(failure.getDescription(), MAX_LINE_LENGTH);
    Object other = failure.supplied().get("otherIndex");
    String see =
        other == null ? "" : ", see " + failure.record().getTable().getName() + "[" + other + "]";

    return label + oneLine(text) + " (" + failure.spec().code() + see + ")";
  }

  /** A line break in a value could forge a line of a log. */
  private static String oneLine(String text) {
    return text.replaceAll("[\\p{Cc}\\p{Zl}\\p{Zp}]", " ");
  }
}
