package dev.rowguard.jooq.internal.backend;

/** How generated keys come back from a bulk insert. */
public enum BulkKeys {
  NONE,
  /** The driver gives that of each statement of a batch, in order. */
  OF_BATCH,
  /** Each statement returns those of its rows, which a counter has given in ascending order. */
  RETURNED
}
