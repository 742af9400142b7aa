package dev.rowguard;

import org.jooq.Record;

/**
 * A rule that sees a record with what lies along a foreign key: its parent, or its children.
 *
 * @param <R> the record
 * @param <T> the parent, or the list of children
 */
@FunctionalInterface
public interface RelatedRule<R extends Record, T> {
  /** Adds the record's failures. */
  void check(R record, T related, Failures<R> failures);
}
