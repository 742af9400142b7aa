package dev.rowguard.internal.failure;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Gathers findings in order, each once, and only counts those past the limit. */
public final class Findings {
  /** How many failures are kept, and how many warnings. */
  public static final int LIMIT = 10_000;

  private final Set<Finding> errors = new LinkedHashSet<>();
  private final Set<Finding> warnings = new LinkedHashSet<>();
  private long dropped;

  /** The outcome of findings that are already distinct. */
  public static Outcome outcomeOf(List<Finding> distinct) {
    if (distinct.size() <= LIMIT) {
      return new Outcome(distinct, 0);
    }
    Findings findings = new Findings();
    findings.addAll(distinct);
    return findings.outcome();
  }

  public void addAll(Collection<Finding> findings) {
    for (Finding finding : findings) {
      Set<Finding> kept = finding.fault().warning() ? warnings : errors;
      if (kept.size() < LIMIT) {
        kept.add(finding);
      } else if (!finding.fault().warning() && !kept.contains(finding)) {
        dropped++;
      }
    }
  }

  public void addAll(Outcome outcome) {
    addAll(outcome.findings());
    dropped += outcome.dropped();
  }

  public boolean hasErrors() {
    return !errors.isEmpty();
  }

  public Outcome outcome() {
    List<Finding> all = new ArrayList<>(errors);
    all.addAll(warnings);
    return new Outcome(all, dropped);
  }
}
