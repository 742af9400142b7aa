package dev.rowguard.internal.failure;

import java.util.List;

/** What a check found: failures and warnings, and the number of failures that were not kept. */
public record Outcome(List<Finding> findings, long dropped) {
  public long errorCount() {
    long count = dropped;
    for (int i = 0; i < findings.size(); i++) {
      count += findings.get(i).fault().warning() ? 0 : 1;
    }
    return count;
  }
}
