package dev.rowguard.jooq.spring;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.input.Document;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationContext;
import org.springframework.expression.spel.standard.SpelExpressionParser;
import org.springframework.expression.spel.support.StandardEvaluationContext;
import org.springframework.util.ReflectionUtils;
import org.springframework.web.servlet.mvc.method.annotation.RequestMappingHandlerAdapter;

/**
 * Asks Jackson what a property is called in JSON. Jackson 2 and 3 share no class, and an
 * application may have neither, so the calls are expressions.
 */
final class JsonNames implements Document.Naming {
  private static final SpelExpressionParser PARSER = new SpelExpressionParser();
  private static final String PAIRS = ".findProperties().![{internalName, name}]";

  private enum Jackson {
    TWO(
        "MappingJackson2",
        "com.fasterxml.jackson.databind",
        "deserializationConfig.introspect(constructType(#argument))"),
    THREE(
        "Jackson",
        "tools.jackson.databind",
        "{deserializationConfig().classIntrospectorInstance().forOperation(deserializationConfig())}.![introspectForDeserialization(#root.constructType(#argument), #this.introspectClassAnnotations(#root.constructType(#argument)))][0]");

    final String converter;
    final String home;
    final String properties;

    Jackson(String converter, String home, String description) {
      this.converter = converter;
      this.home = home;
      properties = description + PAIRS;
    }
  }

  private final @Nullable Jackson jackson;
  private final @Nullable Object mapper;
  private final Map<Class<?>, Map<String, String>> known = new HashMap<>();

  JsonNames(ApplicationContext context, Class<?> converter) {
    jackson =
        Stream.<Class<?>>iterate(converter, type -> type != Object.class, Class::getSuperclass)
            .flatMap(
                type ->
                    Stream.of(Jackson.values())
                        .filter(version -> type.getSimpleName().startsWith(version.converter)))
            .findFirst()
            .orElse(null);
    mapper = jackson == null ? null : mapperOf(context, converter, jackson);
  }

  /** The converter's own, which need not be a bean. */
  private static @Nullable Object mapperOf(
      ApplicationContext context, Class<?> converter, Jackson jackson) {
    return context
        .getBeanProvider(RequestMappingHandlerAdapter.class)
        .orderedStream()
        .flatMap(adapter -> adapter.getMessageConverters().stream())
        .filter(converter::isInstance)
        .flatMap(
            own ->
                Stream.ofNullable(
                    evaluate(jackson == Jackson.TWO ? "objectMapper" : "mapper", own, converter)))
        .findFirst()
        .orElse(null);
  }

  /** Maps and lists in place of Jackson's tree. */
  Object plain(Object body) {
    boolean tree = jackson != null && body.getClass().getName().startsWith(jackson.home + ".node.");
    return tree && mapper != null
        ? requireNonNullElse(evaluate("convertValue(#argument, T(Object))", mapper, body), body)
        : body;
  }

  @Override
  public String of(Class<?> type, String property) {
    java.lang.reflect.Field field = ReflectionUtils.findField(type, property);
    if (field != null
        && Stream.of(field.getAnnotations())
            .anyMatch(note -> note.annotationType().getSimpleName().equals("JsonUnwrapped"))) {
      return "";
    }
    return known
        .computeIfAbsent(type, this::namesOf)
        .getOrDefault(property.toLowerCase(Locale.ROOT), property);
  }

  private Map<String, String> namesOf(Class<?> type) {
    Map<String, String> names = new HashMap<>();
    if (jackson != null
        && mapper != null
        && evaluate(jackson.properties, mapper, type) instanceof List<?> pairs) {
      for (Object each : pairs) {
        List<?> pair = (List<?>) each;
        names.put(
            String.valueOf(pair.get(0)).toLowerCase(Locale.ROOT), String.valueOf(pair.get(1)));
      }
    }
    return names;
  }

  private static @Nullable Object evaluate(String expression, Object root, Object argument) {
    StandardEvaluationContext variables = new StandardEvaluationContext(root);
    variables.setVariable("argument", argument);
    try {
      return PARSER.parseExpression(expression).getValue(variables);
    } catch (RuntimeException unknownToJackson) {
      // A pointer with Java's names is better than no answer to the request.
      return null;
    }
  }
}
