package dev.rowguard.jooq.spring;

import static java.util.Objects.requireNonNull;
import static org.springframework.context.support.AbstractApplicationContext.MESSAGE_SOURCE_BEAN_NAME;

import dev.rowguard.Rules;
import dev.rowguard.RulesBuilder;
import dev.rowguard.TableRules;
import dev.rowguard.jooq.RowGuard;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ApplicationContext;
import org.springframework.context.MessageSource;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;

/**
 * Makes a {@link RowGuard} of all {@link TableRules} and {@link Rules} beans, unless the
 * application has its own, and installs it on every jOOQ {@code Configuration} and {@code
 * DSLContext} bean.
 */
@AutoConfiguration
@ConditionalOnClass(name = "org.springframework.jdbc.datasource.ConnectionHolder")
@ConditionalOnProperty(name = "rowguard.enabled", matchIfMissing = true)
@Import({GuardInstaller.class, StartupReport.class, ProblemHandler.class, RequestBodies.class})
public final class RowGuardAutoConfiguration {
  private volatile @Nullable RowGuard made;

  RowGuardAutoConfiguration() {}

  @Bean
  @ConditionalOnMissingBean
  RowGuard rowGuard(
      ObjectProvider<Rules> sets,
      ObjectProvider<TableRules<?>> tables,
      ObjectProvider<RowGuardCustomizer> customizers,
      ApplicationContext context) {
    String[] unbuilt = context.getBeanNamesForType(RulesBuilder.class);
    if (unbuilt.length > 0) {
      throw new IllegalStateException(
          "The bean "
              + unbuilt[0]
              + " is a RulesBuilder, whose rules would not run. Call build().");
    }
    Binder properties = Binder.get(context.getEnvironment());
    Predicate<String> isOn =
        name -> properties.bind("rowguard." + name, Boolean.class).orElse(false);
    // The context itself gives no messages once it is closed, as it is after a failed start.
    MessageSource messages = context.getBean(MESSAGE_SOURCE_BEAN_NAME, MessageSource.class);
    Rules rules =
        sets.orderedStream()
            .reduce(
                Rules.of().withMessages((key, locale) -> find(messages, key, locale)), Rules::and)
            .and(tables.orderedStream().toArray(TableRules<?>[]::new));
    rules = isOn.test("fail-fast") ? rules.withFailFast(true) : rules;
    rules = properties.bind("rowguard.groups", String[].class).map(rules::withGroups).orElse(rules);
    RowGuard guard =
        RowGuard.of(rules)
            .withMode(modeIn(context.getEnvironment()).orElse(RowGuard.Mode.GATHER))
            .withLookAhead(properties.bind("rowguard.look-ahead", Boolean.class).orElse(true))
            .withThrowAtOnce(isOn.test("throw-at-once"))
            .withStrict(isOn.test("strict"))
            .withWarnings(context::publishEvent);
    for (RowGuardCustomizer customizer : customizers.orderedStream().toList()) {
      guard =
          requireNonNull(customizer.customize(guard), "A RowGuardCustomizer must return a guard");
    }
    if (ClassUtils.isPresent(
        "io.micrometer.core.instrument.MeterRegistry", getClass().getClassLoader())) {
      guard = guard.withFailures(new FailureCounter(context));
    }
    made = guard;
    return guard;
  }

  boolean hasMade(RowGuard guard) {
    return made == guard;
  }

  static Optional<RowGuard.Mode> modeIn(Environment environment) {
    return Optional.ofNullable(
        Binder.get(environment).bind("rowguard.mode", RowGuard.Mode.class).orElse(null));
  }

  /** Without arguments Spring leaves the text as it is, placeholders and apostrophes included. */
  private static @Nullable String find(MessageSource source, String key, Locale locale) {
    String text = source.getMessage(key, null, null, locale);
    if (text != null && !key.equals(text)) {
      return text;
    }
    // Spring takes a file's byte-order mark for a part of its first key.
    String marked = "\uFEFF" + key;
    text = source.getMessage(marked, null, null, locale);
    return marked.equals(text) ? null : text;
  }
}
