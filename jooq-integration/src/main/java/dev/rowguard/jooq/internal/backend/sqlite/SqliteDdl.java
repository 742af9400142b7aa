package dev.rowguard.jooq.internal.backend.sqlite;

import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TriggerFacts;
import dev.rowguard.internal.schema.UniqueFacts;
import dev.rowguard.jooq.internal.backend.TriggerText;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** What the text of a table, an index or a trigger tells, and no pragma does. */
final class SqliteDdl {
  private static final Pattern TOKEN =
      Pattern.compile(
          "--[^\\n]*+|/\\*.*?\\*/|('[^']*+'|\"[^\"]*+\"|`[^`]*+`|\\[[^]]*+]|[\\p{L}\\p{N}_$]++|[(),])",
          Pattern.DOTALL);

  private final String sql;
  private final List<MatchResult> tokens;

  /** The tokens in lower case, with a dot for each that is no word. */
  private final List<String> words;

  SqliteDdl(String sql) {
    this.sql = sql;
    tokens = TOKEN.matcher(sql).results().filter(token -> token.group(1) != null).toList();
    words =
        tokens.stream()
            .map(
                token ->
                    Character.isLetter(token.group().charAt(0))
                        ? token.group().toLowerCase(Locale.ROOT)
                        : ".")
            .toList();
  }

  boolean says(String keywords) {
    return Collections.indexOfSubList(words, List.of(keywords.split(" ", -1))) >= 0;
  }

  /** A table's CHECK constraints, some of which jOOQ's generator drops. */
  List<TableFacts.CheckFacts> checks(boolean enforced) {
    List<TableFacts.CheckFacts> checks = new ArrayList<>();
    for (int i = 0; i + 1 < tokens.size(); i++) {
      if (words.get(i).equals("check") && is(i + 1, "(")) {
        String condition = between(i + 1, next(i + 1, ")"));
        boolean named = i >= 2 && words.get(i - 2).equals("constraint");
        // SQLite's errors call an unnamed check by its text.
        String name = named ? tokens.get(i - 1).group().replaceAll("^\\W|\\W$", "") : condition;
        checks.add(new TableFacts.CheckFacts(name, condition, enforced));
      }
    }
    return checks;
  }

  UniqueFacts.Sql index() {
    int place = 0;
    while (!is(place, "(")) {
      place++;
    }
    List<String> keys = new ArrayList<>();
    while (!is(place, ")")) {
      int end = next(place, ",");
      keys.add(between(place, Set.of("asc", "desc").contains(words.get(end - 1)) ? end - 1 : end));
      place = end;
    }
    boolean partial = place + 1 < tokens.size();
    return UniqueFacts.Sql.ofEqual(
        keys, partial ? sql.substring(tokens.get(place + 1).end()).strip() : "");
  }

  TriggerFacts trigger() {
    int on = words.indexOf("on");
    List<String> head = words.subList(0, on);
    Set<String> events =
        TriggerFacts.ALL_EVENTS.stream()
            .filter(event -> head.contains(event.toLowerCase(Locale.ROOT)))
            .collect(Collectors.toSet());
    return TriggerText.read(events, !head.contains("after"), sql.substring(tokens.get(on).end()));
  }

  /** The place of the next such token at this depth, or else of the parenthesis that ends it. */
  private int next(int from, String token) {
    int place = from + 1;
    for (int depth = 0; depth > 0 || !(is(place, token) || is(place, ")")); place++) {
      depth += is(place, "(") ? 1 : is(place, ")") ? -1 : 0;
    }
    return place;
  }

  private boolean is(int place, String token) {
    return tokens.get(place).group().equals(token);
  }

  private String between(int first, int last) {
    return sql.substring(tokens.get(first).end(), tokens.get(last).start()).strip();
  }
}
