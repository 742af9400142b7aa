package dev.rowguard.jooq.internal.backend;

/**
 * What a driver knows of its session's transaction, and JDBC does not show: that a statement has
 * begun one, or that an error has aborted it.
 */
public enum DriverStatus {
  UNKNOWN,
  IDLE,
  OPEN,
  /** A commit will roll back, and the driver will not say so. */
  ABORTED;

  public boolean isOpen() {
    return this == OPEN || this == ABORTED;
  }
}
