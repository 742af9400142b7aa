package dev.rowguard.internal.failure;

import java.util.List;

/** What a check found: failures and warnings, and the number of failures that were not kept. */
public record Outcome(List<Finding> findings, long dropped) {
  /** What this outcome has beyond an earlier one that it includes. */
  public Outcome without(Outcome earlier) {
    return new Outcome(findings, Math.max(0, dropped - earlier.dropped));
  }

  public long errorCount() {
    long count = dropped;
    for (int i = 0; i < findings.size(); i++) {
      count += findings.get(i).fault().warning() ? 0 : 1;
    }
    return count;
  }
}
