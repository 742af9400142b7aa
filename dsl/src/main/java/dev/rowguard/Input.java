package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.input.Copy;
import dev.rowguard.internal.input.Manner;
import dev.rowguard.internal.plan.Planner;
import java.util.BitSet;
import java.util.List;
import org.jooq.TableField;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * A POJO, Java record, Kotlin data class or {@code Map}, and how to read it. Immutable. Copy it
 * {@link #into} a record, or give it to {@link Rules#validate(Table, Object)} or {@link
 * Rules#apply}.
 *
 * <p>Properties match columns by name, whatever the case, underscores, hyphens and spaces. A value
 * is converted only if nothing of it is lost, and otherwise fails with {@link Codes#INVALID_VALUE}.
 */
public final class Input {
  private final Object source;
  private final @Nullable Origin origin;
  private final Manner manner;

  private Input(Object source, @Nullable Origin origin, Manner manner) {
    this.source = source;
    this.origin = origin;
    this.manner = manner;
  }

  /** The object's properties, or the map's entries. */
  public static Input of(Object source) {
    return requireNonNull(source, "source") instanceof Input input
        ? input
        : new Input(source, null, Manner.PLAIN);
  }

  /** Says where it came from, which each failure of its record will tell. */
  public Input at(Origin place) {
    return new Input(source, requireNonNull(place, "origin"), manner);
  }

  /**
   * Leaves alone the column of a property that is null, as a PATCH does. An empty {@code Optional}
   * still clears its column, as does a map's entry with a null value.
   */
  public Input skippingAbsent() {
    return with(manner.with(Manner.Option.SKIP_ABSENT));
  }

  /** Reads blank text as null, as from an empty field of a form or cell of a file. */
  public Input blankAsNull() {
    return with(manner.with(Manner.Option.BLANK_AS_NULL));
  }

  /** Gives a property to a column of another name. */
  public Input map(String property, TableField<?, ?> column) {
    return with(
        manner.mapping(requireNonNull(property, "property"), requireNonNull(column, "column")));
  }

  /**
   * Lets it set these columns and no others. A further call narrows them. Use it wherever a client
   * chooses a map's keys.
   */
  public Input only(TableField<?, ?>... columns) {
    return with(manner.limitedTo(List.of(columns)));
  }

  /**
   * Refuses a property that sets no column, but for those named. A map's key fails with {@link
   * Codes#UNKNOWN_PROPERTY}. A class's property is a mistake in the code, and throws an {@code
   * IllegalArgumentException}.
   */
  public Input refusingUnknown(String... except) {
    return with(manner.with(Manner.Option.REFUSE_UNKNOWN).ignoring(List.of(except)));
  }

  /**
   * Sets the record's columns and returns it, without running a rule. A value that cannot be
   * converted fails with the record's other failures, when that is validated or written through a
   * guard. Setting its column mends that.
   *
   * @throws IllegalArgumentException if no property of the class matches a column, or no value of a
   *     property's type could be converted
   */
  public <R extends TableRecord<?>> R into(R record) {
    copyTo(record, false);
    return record;
  }

  BitSet copyTo(TableRecord<?> record, boolean inserting) {
    return new Copy(source, origin, manner, Planner.offline(Schema.RULES).of(record).model)
        .into(record, inserting);
  }

  private Input with(Manner changed) {
    return new Input(source, origin, changed);
  }

  /** What generated code says of a table, which is all that copying needs. */
  private static final class Schema {
    static final Rules RULES = Rules.of();
  }
}
