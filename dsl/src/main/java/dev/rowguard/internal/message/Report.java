package dev.rowguard.internal.message;

import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.failure.Outcome;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jooq.TableRecord;

/** The English report of an outcome, grouped by record. */
public final class Report {
  private static final int MAX_LINES = 50;
  private static final int MAX_LINE_LENGTH = 300;

  private Report() {}

  public static String of(Outcome outcome, Wording wording) {
    long total = outcome.errorCount();
    if (total == 0) {
      return "No validation failures";
    }
    List<Finding> shown =
        outcome.findings().stream().filter(f -> !f.fault().warning()).limit(MAX_LINES).toList();
    StringBuilder report = new StringBuilder();
    report.append(total).append(total == 1 ? " validation failure" : " validation failures");
    Set<TableRecord<?>> headed = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Finding first : shown) {
      if (headed.add(first.record())) {
        report.append("\n  ").append(heading(first));
        shown.stream()
            .filter(finding -> finding.record() == first.record())
            .forEach(finding -> report.append("\n    ").append(line(finding, wording)));
      }
    }
    if (total > shown.size()) {
      report.append("\n  ... and ").append(total - shown.size()).append(" more");
    }
    return report.toString();
  }

  /** Names a record by its place, because even a key may be confidential. */
  public static String heading(Finding finding) {
    String table = finding.record().getTable().getName();
    return finding.index() < 0 ? table : table + "[" + finding.index() + "]";
  }

  public static String line(Finding finding, Wording wording) {
    String label =
        finding.fault().fields().isEmpty() ? "" : wording.label(finding, Locale.ENGLISH) + ": ";
    String text = ValueFormat.shorten(wording.describe(finding, Locale.ENGLISH), MAX_LINE_LENGTH);
    Object other = finding.supplied().get("otherIndex");
    String see =
        other == null ? "" : ", see " + finding.record().getTable().getName() + "[" + other + "]";
    // A line break in a value could forge a line of a log.
    return label
        + text.replaceAll("[\\p{Cc}\\p{Zl}\\p{Zp}]", " ")
        + " ("
        + finding.fault().code()
        + see
        + ")";
  }
}
