package dev.rowguard.jooq.spring;

import dev.rowguard.Rules;
import dev.rowguard.TableRules;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.jooq.RowGuard;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jooq.Table;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.context.ApplicationContext;

/**
 * Says at start-up what the guard will do, and what of the application's set-up it will not heed.
 */
final class StartupReport implements SmartInitializingSingleton {
  private static final Log LOG = LogFactory.getLog(RowGuardAutoConfiguration.class);

  private final ApplicationContext context;

  StartupReport(ApplicationContext context) {
    this.context = context;
  }

  @Override
  public void afterSingletonsInstantiated() {
    RowGuard guard = context.getBeanProvider(RowGuard.class).getIfUnique();
    if (guard == null) {
      return;
    }
    Map<String, Integer> counts = new TreeMap<>();
    declarationsOf(guard.getRules())
        .forEach(
            (table, rules) ->
                counts.merge(table.getName().toLowerCase(Locale.ROOT), rules.size(), Integer::sum));
    String declared =
        counts.entrySet().stream()
            .map(count -> count.getKey() + " (" + count.getValue() + ")")
            .collect(Collectors.joining(", "));
    LOG.info(
        "Rowguard is in %s mode, with the schema's rules and %s"
            .formatted(
                nameOf(guard.getMode()), counts.isEmpty() ? "no others" : "those of " + declared));
    List<String> unheeded = unheeded(guard);
    if (!unheeded.isEmpty()) {
      LOG.warn(
          "The application's own RowGuard bean does without "
              + String.join(", ", unheeded)
              + ". To change an option and keep them, declare a RowGuardCustomizer bean in its place.");
    }
  }

  private List<String> unheeded(RowGuard guard) {
    List<String> names = new ArrayList<>();
    if (context.getBean(RowGuardAutoConfiguration.class).hasMade(guard)) {
      return names;
    }
    Set<Declaration> had = Collections.newSetFromMap(new IdentityHashMap<>());
    declarationsOf(guard.getRules()).values().forEach(had::addAll);
    BiConsumer<String, Rules> note =
        (name, rules) -> {
          if (!declarationsOf(rules).values().stream().allMatch(had::containsAll)) {
            names.add("the bean " + name);
          }
        };
    context.getBeansOfType(Rules.class).forEach(note);
    for (String name : context.getBeanNamesForType(TableRules.class)) {
      if (context.getBean(name) instanceof TableRules<?> table) {
        note.accept(name, Rules.of(table));
      }
    }
    Stream.of(context.getBeanNamesForType(RowGuardCustomizer.class))
        .forEach(name -> names.add("the bean " + name));
    if (RowGuardAutoConfiguration.modeIn(context.getEnvironment())
        .filter(mode -> mode != guard.getMode())
        .isPresent()) {
      names.add("the property rowguard.mode");
    }
    return names;
  }

  private static Map<Table<?>, List<Declaration>> declarationsOf(Rules rules) {
    return Planner.offline(rules).plans().book.declarations();
  }

  private static String nameOf(RowGuard.Mode mode) {
    return mode.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
