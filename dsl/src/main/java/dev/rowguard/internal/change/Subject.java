package dev.rowguard.internal.change;

import dev.rowguard.internal.failure.Provenance;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Whom a change's failures are reported to, and what is to judge it.
 *
 * @param cause the delete that brings the change about by cascading, if it is not the user's own
 * @param witness tells whether a row is surely written as shown; null if having a row tells
 * @param rules the only rules of the user's that are to judge it now; null for all
 * @param missed the {@code prepare} steps that could not run
 */
record Subject(
    TableRecord<?> record,
    Provenance provenance,
    int index,
    @Nullable Change cause,
    @Nullable BooleanSupplier witness,
    @Nullable Set<?> rules,
    List<Miss> missed) {
  Subject(TableRecord<?> record, Provenance provenance, int index) {
    this(record, provenance, index, null, null, null, List.of());
  }

  Subject at(int place) {
    return new Subject(record, provenance, place, cause, witness, rules, missed);
  }

  Subject causedBy(Change delete) {
    return new Subject(record, provenance, index, delete, witness, rules, missed);
  }

  Subject witnessedBy(BooleanSupplier other) {
    return new Subject(record, provenance, index, cause, other, rules, missed);
  }

  Subject limitedTo(@Nullable Set<?> only) {
    return new Subject(record, provenance, index, cause, witness, only, missed);
  }

  Subject missing(List<Miss> steps) {
    return new Subject(record, provenance, index, cause, witness, rules, steps);
  }
}
