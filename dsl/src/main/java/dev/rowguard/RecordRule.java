package dev.rowguard;

import org.jooq.Record;

/**
 * A rule that sees a whole record. It must be safe to share between threads.
 *
 * @param <R> the record
 */
@FunctionalInterface
public interface RecordRule<R extends Record> {
  /** Adds the record's failures. Any field may be null, even a NOT NULL one. */
  void check(R record, Failures<R> failures);
}
