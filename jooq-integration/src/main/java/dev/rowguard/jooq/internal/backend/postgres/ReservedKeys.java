package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import java.util.List;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.Record;

/**
 * Draws PostgreSQL's generated keys ahead of an insert, so that none need be matched to its row.
 */
final class ReservedKeys {
  // Without the offset, the sequence would be looked up anew for each key.
  private static final String NEXT_VALUES =
      """
      select array_to_string(array(select nextval(s.id) from generate_series(1, ?) order by 1), ',')
      from pg_attribute a
      cross join lateral (select to_regclass(pg_get_serial_sequence(a.attrelid::regclass::text, a.attname)) id offset 0) s
      left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
      where a.attrelid = to_regclass(?) and a.attname = ?
        and (a.attidentity = 'd' or pg_get_expr(d.adbin, d.adrelid) = format('nextval(%L::regclass)', s.id))
        and has_sequence_privilege(s.id, 'usage') and has_column_privilege(a.attrelid, a.attnum, 'insert')
        and (select seqincrement > 0 and not seqcycle from pg_sequence where seqrelid = s.id)
      """;

  private ReservedKeys() {}

  /** The keys that the column would be given; none unless it has a sequence that may be used so. */
  static List<Object> draw(DSLContext db, TableModel model, Column column, int count) {
    if (model.facts == null || column.kind != Kind.INTEGER) {
      return List.of();
    }
    Record drawn =
        db.fetchOne(
            NEXT_VALUES,
            count,
            db.render(model.table),
            model.facts.spelling(column.field.getName()));
    // As one text, which is one value to read however many keys there are.
    return drawn == null
        ? List.of()
        : Stream.of(drawn.get(0, String.class).split(",", -1)).<Object>map(Long::valueOf).toList();
  }
}
