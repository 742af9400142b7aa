package dev.rowguard.internal.rule;

/** A rule threw, which is a bug in the rule. */
public final class BrokenRule extends IllegalStateException {
  private static final long serialVersionUID = 1L;

  BrokenRule(String message, Exception cause) {
    super(message, cause);
  }
}
