package dev.rowguard.jooq.spring;

import dev.rowguard.jooq.RowGuard;

/**
 * A bean that changes the options of the auto-configured guard, which keeps its rule beans,
 * messages and properties. Several apply in their order.
 */
@FunctionalInterface
public interface RowGuardCustomizer {
  /** The guard to use in place of this one. */
  RowGuard customize(RowGuard guard);
}
