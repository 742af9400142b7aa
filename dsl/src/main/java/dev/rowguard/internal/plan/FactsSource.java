package dev.rowguard.internal.plan;

import dev.rowguard.internal.schema.TableFacts;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** Where a planner learns what the catalogue says about a table. */
public interface FactsSource {
  /** Null if there is no catalogue to read. */
  @Nullable TableFacts of(Table<?> table);
}
