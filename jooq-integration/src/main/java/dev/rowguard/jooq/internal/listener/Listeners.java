package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.transaction.Handouts;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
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
import org.jooq.impl.NoConnectionProvider;
import org.jspecify.annotations.Nullable;

/** Adds a guard's listeners to a configuration. */
public final class Listeners {
  private Listeners() {}

  private record Records(Installation installation, RecordListener provide)
      implements RecordListenerProvider, Installation.Own {}

  private record Statements(Installation installation, ExecuteListener provide)
      implements ExecuteListenerProvider, Installation.Own {}

  private record Transactions(Installation installation, boolean head)
      implements TransactionListenerProvider, Installation.Own {
    @Override
    public TransactionListener provide() {
      return new TransactionEvents(installation, head);
    }
  }

  /** Derives a configuration with this guard after the user's listeners, in place of any other. */
  public static Configuration install(Installation installation, Configuration configuration) {
    if (configuration.connectionProvider() instanceof NoConnectionProvider
        && !configuration.connectionFactory().getClass().getName().startsWith("org.jooq.")) {
      installation.guard.fallsShort(
          "This configuration has only an R2DBC ConnectionFactory, and R2DBC is not checked.");
    }
    Configuration guarded = configuration.derive();
    installation.prepareLocks(guarded);
    if (!installation.guard.observes()) {
      Handouts.install(guarded);
    }
    addTo(guarded, installation);
    return guarded;
  }

  /** Sets the guard's listeners on this very configuration, in place of any other guard's. */
  static void addTo(Configuration configuration, Installation installation) {
    Configuration plain = Installation.unguarded(configuration);
    Settings settings = plain.settings();
    List<ExecuteListenerProvider> executing = Arrays.asList(plain.executeListenerProviders());
    InvocationOrder order = settings.getExecuteListenerStartInvocationOrder();
    boolean observes = installation.guard.observes();
    if (!executing.isEmpty() && !observes) {
      executing = executing.stream().map(own -> own != null ? EndShield.around(own) : own).toList();
      executing = first(executing, new Statements(installation, new FirstListener()), order);
    }
    ExecuteListener statements =
        observes ? new Onlooker(installation) : new StatementEvents(installation);
    configuration
        .set(
            last(
                    Arrays.asList(plain.recordListenerProviders()),
                    new Records(installation, new RecordEvents(installation)),
                    settings.getRecordListenerStartInvocationOrder())
                .toArray(RecordListenerProvider[]::new))
        .set(
            last(executing, new Statements(installation, statements), order)
                .toArray(ExecuteListenerProvider[]::new))
        .set(around(plain.transactionListenerProviders(), installation));
  }

  /** The configuration, or if no guard follows its transactions yet, one on which this one does. */
  public static Configuration followTransactions(
      Installation installation, Configuration configuration) {
    TransactionListenerProvider[] providers = configuration.transactionListenerProviders();
    return Stream.of(providers).anyMatch(Transactions.class::isInstance)
        ? configuration
        : configuration.derive(around(providers, installation));
  }

  /** A record listener that needs no other, and throws for each record. */
  public static RecordListener alone(Guard guard) {
    return new LoneListener(new Installation(guard));
  }

  private static TransactionListenerProvider[] around(
      TransactionListenerProvider[] providers, Installation installation) {
    List<TransactionListenerProvider> all = new ArrayList<>(Arrays.asList(providers));
    all.add(0, new Transactions(installation, true));
    all.add(new Transactions(installation, false));
    return all.toArray(TransactionListenerProvider[]::new);
  }

  private static <T> List<T> last(List<T> providers, T own, @Nullable InvocationOrder order) {
    return with(providers, own, order == InvocationOrder.REVERSE);
  }

  private static <T> List<T> first(List<T> providers, T own, @Nullable InvocationOrder order) {
    return with(providers, own, order != InvocationOrder.REVERSE);
  }

  private static <T> List<T> with(List<T> providers, T own, boolean inFront) {
    List<T> all = new ArrayList<>(providers);
    all.add(inFront ? 0 : all.size(), own);
    return all;
  }
}
