package dev.rowguard;

import java.util.List;
import org.jooq.DSLContext;
import org.jooq.Record;

/**
 * A rule that sees all pending records of its table at once, so that one query can serve them.
 *
 * @param <R> the record
 */
@FunctionalInterface
public interface BatchRule<R extends Record> {
  /**
   * Adds the records' failures.
   *
   * @param db sees the transaction's rows, though not yet these records' changes; it is for reading
   */
  void check(List<R> records, DSLContext db, BatchFailures<R> failures);
}
