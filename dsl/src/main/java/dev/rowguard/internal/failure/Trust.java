package dev.rowguard.internal.failure;

/** How sure it is that the database would refuse a row for a fault that a schema rule has found. */
public enum Trust {
  /** A trigger seems to be there to mend just this. It counts only if the database names it. */
  UNLIKELY,
  /** It refuses no write, but is told where there is a failure anyway, and in a dry run. */
  LIKELY,
  CERTAIN;

  public Trust atMost(Trust other) {
    return compareTo(other) <= 0 ? this : other;
  }
}
