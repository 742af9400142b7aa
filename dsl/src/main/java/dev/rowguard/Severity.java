package dev.rowguard;

/** Whether a failure stops the write. */
public enum Severity {
  /** The write is refused. */
  ERROR,
  /** The write goes ahead. */
  WARNING
}
