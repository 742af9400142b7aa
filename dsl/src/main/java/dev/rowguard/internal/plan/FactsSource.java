package dev.rowguard.internal.plan;

import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import java.util.List;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** Where a planner learns what the catalogue says about a table. */
public interface FactsSource {
  /** Null if there is no catalogue to read. */
  @Nullable TableFacts of(Table<?> table);

  /** The foreign keys that point at a table of which there are facts. */
  default List<ReferenceFacts> referringTo(Table<?> table) {
    return List.of();
  }
}
