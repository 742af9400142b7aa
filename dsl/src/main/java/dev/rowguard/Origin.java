package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.Provenance;
import dev.rowguard.internal.failure.Provenances;
import java.util.List;
import java.util.Objects;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Where in the input a record came from: a path in a document, or a row of a file. Immutable. */
public final class Origin {
  private final List<Object> path;
  private final @Nullable Integer row;

  private Origin(List<Object> path, @Nullable Integer row) {
    this.path = path;
    this.row = row;
  }

  /**
   * A place in a document, as in {@code path("lines", 1)}. With no steps it is the document itself.
   *
   * @param steps property names, and list indexes from 0
   */
  public static Origin path(Object... steps) {
    for (Object step : steps) {
      if (!(step instanceof String || (step instanceof Integer index && index >= 0))) {
        throw new IllegalArgumentException(
            "A step of a path is a name, or an index from 0, but not " + step);
      }
    }
    return new Origin(List.of(steps), null);
  }

  /** A row of a file, by the number that its reader is to be told. */
  public static Origin row(int number) {
    if (number < 0) {
      throw new IllegalArgumentException("A row's number must not be negative, but is " + number);
    }
    return new Origin(List.of(), number);
  }

  /** Gives this origin to a record that you fill yourself, and returns that record. */
  public <R extends TableRecord<?>> R attachTo(R record) {
    Provenances.set(record, Provenances.of(requireNonNull(record, "record")).at(this));
    return record;
  }

  /** The names and indexes that lead to it; none for a row. */
  public List<Object> getPath() {
    return path;
  }

  /** The row's number; null for a path. */
  public @Nullable Integer getRow() {
    return row;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Origin that && path.equals(that.path) && Objects.equals(row, that.row);
  }

  @Override
  public int hashCode() {
    return Objects.hash(path, row);
  }

  /** As in {@code row 3}, or the RFC 6901 pointer {@code /lines/1}. */
  @Override
  public String toString() {
    return row != null ? "row " + row : Provenance.pointerTo(path);
  }
}
