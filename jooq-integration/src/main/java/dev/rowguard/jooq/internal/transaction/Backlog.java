package dev.rowguard.jooq.internal.transaction;

import java.util.function.Predicate;

/** Writes of a transaction that wait in a buffer, and may yet doom it. */
public interface Backlog {
  void send();

  /** Forgets the writes of transactions that are rolled back, or they would be sent after that. */
  void drop(Predicate<Transaction> rolledBack);
}
