package dev.rowguard.internal.failure;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A message with placeholders: {@code {name}} is an argument, {@code {name:plain}} the same for no
 * locale, {@code {name|one|many}} picks a word by the argument's number, and a doubled brace is a
 * brace.
 */
public record Template(List<Part> parts) {
  private static final Pattern TOKEN =
      Pattern.compile("\\{\\{|}}|\\{(\\w+)(?:(:plain)|\\|([^|{}]*+\\|[^{}]*+))?}|[{}]");

  /** Text if {@code argument} is null; else a placeholder, with a choice if it has forms. */
  public record Part(String text, @Nullable String argument, boolean plain, List<String> forms) {
    Part(String text) {
      this(text, null, false, List.of());
    }
  }

  /** Text that is never searched for placeholders. */
  public static Template literal(String text) {
    return new Template(List.of(new Part(text)));
  }

  /** Parses a message from a bundle, where a stray brace must not hide the failure it describes. */
  public static Template lenient(String source) {
    return parse(source, false);
  }

  /** Parses a declared message, refusing stray braces and placeholders not in {@code known}. */
  public static Template strict(String source, Set<String> known) {
    Template template = parse(source, true);
    for (Part part : template.parts) {
      if (part.argument != null && !known.contains(part.argument)) {
        throw new IllegalArgumentException(
            "Unknown placeholder {%s} in \"%s\"; this rule has %s"
                .formatted(part.argument, source, new TreeSet<>(known)));
      }
    }
    return template;
  }

  private static Template parse(String source, boolean strict) {
    List<Part> parts = new ArrayList<>();
    Matcher token = TOKEN.matcher(source);
    int position = 0;
    while (token.find()) {
      parts.add(new Part(source.substring(position, token.start())));
      position = token.end();
      if (token.group(1) != null) {
        parts.add(
            new Part(
                token.group(),
                token.group(1),
                token.group(2) != null,
                token.group(3) == null ? List.of() : List.of(token.group(3).split("\\|", -1))));
      } else if (strict && token.group().length() == 1) {
        throw new IllegalArgumentException(
            "Stray brace in \"" + source + "\"; double a brace to show it");
      } else {
        parts.add(new Part(token.group().substring(0, 1)));
      }
    }
    parts.add(new Part(source.substring(position)));
    return new Template(List.copyOf(parts));
  }
}
