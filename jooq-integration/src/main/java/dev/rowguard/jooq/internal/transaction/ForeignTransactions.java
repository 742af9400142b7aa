package dev.rowguard.jooq.internal.transaction;

import org.jooq.Configuration;
import org.jspecify.annotations.Nullable;

/** Transactions that a framework runs without jOOQ's events. Kept in a configuration's data. */
public interface ForeignTransactions {
  /** The frame that this configuration's statements certainly run in, if any. */
  @Nullable Frame current(Configuration configuration);
}
