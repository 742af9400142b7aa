package dev.rowguard.internal.plan;

import dev.rowguard.internal.schema.ReferenceFacts;
import java.util.List;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.jooq.impl.TableImpl;
import org.jspecify.annotations.Nullable;

/**
 * Some columns of a table that has no generated code, so that a foreign key to or from it can be
 * looked up. It equals only itself, since another may have other columns.
 */
final class Unlisted extends TableImpl<Record> {
  private static final long serialVersionUID = 1L;

  /** Takes its columns' types from the fields at the key's other end. */
  Unlisted(ReferenceFacts.End end, Table<?> known, List<Field<?>> fields) {
    super(
        DSL.name(end.table()),
        end.schema().isEmpty() ? known.getSchema() : DSL.schema(DSL.name(end.schema())));
    for (int i = 0; i < fields.size(); i++) {
      createField(DSL.name(end.columns().get(i)), fields.get(i).getDataType(), this);
    }
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return this == other;
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(this);
  }
}
