package dev.rowguard.jooq.spring;

import dev.rowguard.ValidationFailure;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.Locale;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.context.ApplicationContext;

/** Counts failures in Micrometer. The guard is made early, so the registry is looked for late. */
final class FailureCounter implements Consumer<ValidationFailure> {
  private final ObjectProvider<MeterRegistry> registries;
  private volatile @Nullable MeterRegistry registry;

  FailureCounter(ApplicationContext context) {
    registries = context.getBeanProvider(MeterRegistry.class);
  }

  @Override
  public void accept(ValidationFailure failure) {
    MeterRegistry found = registry != null ? registry : registries.getIfUnique();
    registry = found;
    if (found != null) {
      String table = failure.getRecord().getTable().getName().toLowerCase(Locale.ROOT);
      found.counter("rowguard.failures", "table", table, "code", failure.getCode()).increment();
    }
  }
}
