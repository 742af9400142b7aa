package dev.rowguard.internal.schema;

import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** A value that only the database will know, such as a generated key. */
public final class Unknown {
  private final Object owner;
  private final int column;

  /** One that equals only itself. */
  public Unknown() {
    owner = this;
    column = -1;
  }

  /** The value that a record's column will be given. */
  public Unknown(TableRecord<?> record, int column) {
    owner = record;
    this.column = column;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Unknown that && owner == that.owner && column == that.column;
  }

  @Override
  public int hashCode() {
    return 31 * System.identityHashCode(owner) + column;
  }
}
