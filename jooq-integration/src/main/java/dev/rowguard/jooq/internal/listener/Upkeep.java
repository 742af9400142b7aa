package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.transaction.Handouts;
import java.io.Serializable;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import org.jooq.Configuration;

/**
 * Keeps a guard on a configuration that the application may still alter, as a bean is. There {@code
 * set(listener)} replaces the guard's listeners, and nobody is told.
 *
 * <p>It stands in for the configuration's clock, which is the one thing that jOOQ asks before it
 * reads a statement's listeners.
 */
public final class Upkeep extends Clock implements Serializable {
  private static final long serialVersionUID = 1L;

  private final transient Configuration configuration;
  private final transient Installation installation;
  private final transient Clock clock;

  private Upkeep(Configuration configuration, Installation installation, Clock clock) {
    this.configuration = configuration;
    this.installation = installation;
    this.clock = clock;
  }

  /** Installs on this very configuration, for good. */
  public static void install(Configuration configuration, Installation installation) {
    if (!installation.guard.observes()) {
      Handouts.install(configuration);
    }
    Clock own = configuration.clock();
    Upkeep upkeep =
        new Upkeep(configuration, installation, own instanceof Upkeep old ? old.clock : own);
    configuration.set(upkeep);
    upkeep.mendIfNeeded(configuration);
  }

  /** For a copy that jOOQ has made of such a configuration before it asked the clock. */
  static void mend(Configuration configuration) {
    if (configuration.clock() instanceof Upkeep upkeep && Installation.on(configuration) == null) {
      upkeep.mendIfNeeded(configuration);
    }
  }

  private void mendIfNeeded(Configuration target) {
    if (!hasOwn(target.executeListenerProviders())
        || !hasOwn(target.recordListenerProviders())
        || !hasOwn(target.transactionListenerProviders())) {
      synchronized (this) {
        Listeners.addTo(target, installation);
      }
    }
  }

  private static boolean hasOwn(Object[] providers) {
    for (Object provider : providers) {
      if (provider instanceof Installation.Own) {
        return true;
      }
    }
    return false;
  }

  @Override
  public Instant instant() {
    mendIfNeeded(configuration);
    return clock.instant();
  }

  @Override
  public ZoneId getZone() {
    return clock.getZone();
  }

  @Override
  public Clock withZone(ZoneId zone) {
    return clock.withZone(zone);
  }

  private Object writeReplace() {
    return clock;
  }
}
