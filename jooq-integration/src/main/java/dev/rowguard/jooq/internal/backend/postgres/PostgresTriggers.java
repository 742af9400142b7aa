package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.jooq.internal.backend.TriggerText;
import dev.rowguard.jooq.internal.jdbc.Jdbc.Row;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Reads what can step in when a table is written. */
final class PostgresTriggers {
  /** Whether the trigger {@code g} fires in this session. */
  static final String FIRES =
      "g.tgenabled::text in ('A', case current_setting('session_replication_role') when 'replica' then 'R' else 'O' end)";

  static final String TRIGGERS =
      """
      select distinct g.tgtype & 3 = 3, g.tgtype & 4 = 4, g.tgtype & 16 = 16, g.tgtype & 8 = 8,
        case when l.lanname = 'plpgsql' then p.prosrc end,
        case when l.lanname in ('c', 'internal') then split_part(encode(g.tgargs, 'escape'), '\\000', 1) end
      from pg_trigger g join pg_proc p on p.oid = g.tgfoid join pg_language l on l.oid = p.prolang
      where g.tgrelid = any(?::text::oid[]) and not (g.tgisinternal and g.tgconstraint <> 0) and %s
      order by 1, 2, 3, 4, 5, 6
      """
          .formatted(FIRES);

  private PostgresTriggers() {}

  /** An update that moves a row to another partition is also a delete and an insert. */
  static TriggerFacts trigger(Row row, boolean partitioned) {
    Set<String> events = new HashSet<>();
    events.addAll(row.flag(1) ? List.of("INSERT") : List.of());
    events.addAll(row.flag(2) || partitioned ? List.of("UPDATE") : List.of());
    events.addAll(row.flag(3) ? List.of("DELETE") : List.of());
    // The functions that come with PostgreSQL set the column that their first argument names.
    return TriggerText.read(
        events, row.flag(0), row.text(5).isEmpty() ? row.text(4) : "new." + row.text(5) + " := 0");
  }

  /**
   * What else keeps the table's own constraints from telling the whole story.
   *
   * @param kind its {@code relkind}
   * @param others its partitions, heirs and ancestors
   */
  static List<TriggerFacts> standIns(String kind, boolean hasRules, Set<String> others) {
    if (hasRules || kind.equals("f")) {
      return List.of(TriggerFacts.unknown(TriggerFacts.Timing.INSTEAD));
    }
    if (kind.equals("v")) {
      return List.of(TriggerFacts.unknown(TriggerFacts.Timing.BEFORE));
    }
    if (others.isEmpty()) {
      // A partitioned table without partitions refuses every row.
      return kind.equals("p")
          ? List.of(TriggerFacts.unknown(TriggerFacts.Timing.AFTER))
          : List.of();
    }
    TriggerFacts sharing =
        new TriggerFacts(TriggerFacts.ALL_EVENTS, TriggerFacts.Timing.AFTER, Set.of(), others);
    // An heir need not have its parent's constraints.
    TriggerFacts heirs =
        new TriggerFacts(Set.of("UPDATE"), TriggerFacts.Timing.BEFORE, null, others);
    return kind.equals("p") ? List.of(sharing) : List.of(sharing, heirs);
  }
}
