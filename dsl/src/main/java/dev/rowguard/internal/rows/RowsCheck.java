package dev.rowguard.internal.rows;

import org.jspecify.annotations.Nullable;

/** A declared rule across rows, ready to run once its lock is held. */
public interface RowsCheck {
  /** What must be locked first, if anything. */
  default @Nullable Claim claim() {
    return null;
  }

  void run(StoredRows rows, Verdict verdict);
}
