package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import java.util.Arrays;
import java.util.Collections;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.ExecuteListener;
import org.jooq.ExecuteListenerProvider;
import org.jooq.RecordListener;
import org.jooq.RecordListenerProvider;
import org.jooq.TransactionListener;
import org.jooq.TransactionListenerProvider;
import org.jooq.conf.InvocationOrder;
import org.jooq.conf.Settings;
import org.jspecify.annotations.Nullable;

/** Adds a guard's listeners to a configuration. */
public final class Listeners {
  private Listeners() {}

  private record Records(Installation installation, RecordListener provide)
      implements RecordListenerProvider, Installation.Own {}

  private record Statements(Installation installation, ExecuteListener provide)
      implements ExecuteListenerProvider, Installation.Own {}

  private record Transactions(Installation installation)
      implements TransactionListenerProvider, Installation.Own {
    @Override
    public TransactionListener provide() {
      return new TransactionEvents(installation);
    }
  }

  /** Derives a configuration with this guard after the user's listeners, in place of any other. */
  public static Configuration install(Installation installation, Configuration configuration) {
    Configuration plain = Installation.unguarded(configuration);
    installation.prepareLocks(plain);
    Settings settings = plain.settings();
    ExecuteListenerProvider[] executing = plain.executeListenerProviders();
    if (executing.length > 0 && installation.needsLocks()) {
      executing = first(executing, new Statements(installation, StatementEvents.settlingFirst()));
    }
    return plain
        .derive(
            last(
                plain.recordListenerProviders(),
                new Records(installation, new RecordEvents(installation)),
                settings.getRecordListenerStartInvocationOrder()))
        .derive(
            last(executing, new Statements(installation, new StatementEvents(installation, plain))))
        .derive(
            last(
                plain.transactionListenerProviders(),
                new Transactions(installation),
                settings.getTransactionListenerEndInvocationOrder()));
  }

  /** The configuration, or if no guard follows its transactions yet, one on which this one does. */
  public static Configuration followTransactions(
      Installation installation, Configuration configuration) {
    return Stream.of(configuration.transactionListenerProviders())
            .anyMatch(Transactions.class::isInstance)
        ? configuration
        : configuration.deriveAppending(new Transactions(installation));
  }

  /** A record listener that needs no other, and throws for each record. */
  public static RecordListener alone(Guard guard) {
    return new LoneListener(new Installation(guard));
  }

  private static <T> T[] last(T[] providers, T own, @Nullable InvocationOrder order) {
    return order == InvocationOrder.REVERSE ? first(providers, own) : last(providers, own);
  }

  private static <T> T[] last(T[] providers, T own) {
    T[] all = Arrays.copyOf(providers, providers.length + 1);
    all[providers.length] = own;
    return all;
  }

  private static <T> T[] first(T[] providers, T own) {
    T[] all = last(providers, own);
    Collections.rotate(Arrays.asList(all), 1);
    return all;
  }
}
