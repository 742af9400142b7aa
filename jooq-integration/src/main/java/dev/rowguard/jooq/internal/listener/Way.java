package dev.rowguard.jooq.internal.listener;

/** How a write is to be sent. */
enum Way {
  ALONE,
  BATCH,
  /** With those that follow it in {@code db.batched}, unless something must be asked first. */
  BUFFER
}
