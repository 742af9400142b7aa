package dev.rowguard.internal.failure;

import dev.rowguard.internal.message.BuiltInMessages;
import dev.rowguard.internal.message.Plurals;
import dev.rowguard.internal.message.ValueFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.Named;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** Finds the description and the label of a failure: the user's texts first, then ours. */
public record Wording(List<BiFunction<String, Locale, @Nullable String>> sources) {
  public static final Wording BUILT_IN = new Wording(List.of());

  /** Keeps the label of a field apart from the description of a code with the same name. */
  private static final String LABEL = "label.";

  /** Adds a source, which is asked before the earlier ones. */
  public Wording with(BiFunction<String, Locale, @Nullable String> source) {
    return new Wording(Stream.concat(Stream.of(source), sources.stream()).toList());
  }

  public String describe(Failure failure, Locale locale) {
    FailureSpec spec = failure.spec();
    String table = key(failure.record().getTable());
    String text = null;
    for (int i = 0; text == null && i < spec.fields().size(); i++) {
      text = find(table + "." + key(spec.fields().get(i)) + "." + spec.code(), locale);
    }
    if (text == null) {
      text = find(table + "." + spec.code(), locale);
    }
    // A rule's own message beats a general text for a built-in code. For a code of the user's,
    // the general text is that message's translation.
    if (text == null && (spec.message() == null || !BuiltInMessages.has(spec.code()))) {
      text = find(spec.code(), locale);
    }
    if (text != null) {
      return render(Template.lenient(text), failure, locale, locale);
    }
    if (spec.message() != null) {
      return render(spec.message(), failure, locale, locale);
    }
    Template builtIn = Template.lenient(BuiltInMessages.get(spec.builtIn(), locale));
    return render(builtIn, failure, locale, BuiltInMessages.spoken(locale));
  }

  /** The labels of the failure's fields, or of its table if it has none. */
  public String label(Failure failure, Locale locale) {
    Table<?> table = failure.record().getTable();
    if (failure.spec().fields().isEmpty() && !failure.getProperties().isEmpty()) {
      return ValueFormat.format(failure.getProperties().get(0), locale);
    }
    if (failure.spec().fields().isEmpty()) {
      return Objects.toString(find(LABEL + key(table), locale), words(table));
    }
    return failure.spec().fields().stream()
        .map(field -> label(table, field, locale))
        .collect(Collectors.joining(", "));
  }

  private String label(Table<?> table, Field<?> field, Locale locale) {
    return Objects.toString(find(LABEL + key(table) + "." + key(field), locale), words(field));
  }

  private String render(Template template, Failure failure, Locale asked, Locale spoken) {
    Map<String, Object> arguments = failure.getArguments();
    StringBuilder text = new StringBuilder();
    for (Template.Part part : template.parts()) {
      String name = part.argument();
      Object argument = name == null ? null : arguments.get(name);
      if (!part.forms().isEmpty()) {
        text.append(Plurals.choose(part.forms(), argument, spoken));
      } else if (argument instanceof Field<?> field) {
        text.append(label(failure.record().getTable(), field, asked));
      } else if (argument != null || mayBeNull(name, failure.spec())) {
        text.append(
            part.plain() ? ValueFormat.plain(argument) : ValueFormat.format(argument, spoken));
      } else {
        text.append("field".equals(name) ? label(failure, asked) : part.text());
      }
    }
    return text.toString();
  }

  /** An argument that is null is left out of the map, but is no unknown placeholder. */
  private static boolean mayBeNull(@Nullable String name, FailureSpec spec) {
    return name != null && (name.equals("value") || spec.supplied().contains(name));
  }

  private @Nullable String find(String key, Locale locale) {
    for (BiFunction<String, Locale, @Nullable String> source : sources) {
      String text = source.apply(key, locale);
      if (text != null) {
        return text;
      }
    }
    return null;
  }

  private static String key(Named named) {
    return named.getName().toLowerCase(Locale.ROOT);
  }

  private static String words(Named named) {
    return key(named).replace('_', ' ');
  }
}
