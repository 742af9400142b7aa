package dev.rowguard.jooq.internal.backend.sqlite;

import dev.rowguard.internal.schema.TableFacts;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The keywords and CHECK constraints of a statement. jOOQ's generator drops some of the latter. */
final class SqliteDdl {
  private static final Pattern TOKEN =
      Pattern.compile(
          "--[^\\n]*+|/\\*.*?\\*/|('[^']*+'|\"[^\"]*+\"|`[^`]*+`|\\[[^]]*+]|[\\p{L}\\p{N}_$]++|[(),])",
          Pattern.DOTALL);

  final List<TableFacts.CheckFacts> checks = new ArrayList<>();
  private final String words;

  SqliteDdl(String sql) {
    List<java.util.regex.MatchResult> tokens =
        TOKEN.matcher(sql).results().filter(token -> token.group(1) != null).toList();
    words =
        tokens.stream()
            .map(
                token ->
                    Character.isLetter(token.group().charAt(0))
                        ? token.group().toLowerCase(Locale.ROOT)
                        : ".")
            .collect(Collectors.joining(" ", " ", " "));
    for (int i = 0; i + 1 < tokens.size(); i++) {
      if (tokens.get(i).group().equalsIgnoreCase("check")
          && tokens.get(i + 1).group().equals("(")) {
        int end = i + 1;
        for (int depth = 1; depth > 0; ) {
          String token = tokens.get(++end).group();
          depth += token.equals("(") ? 1 : token.equals(")") ? -1 : 0;
        }
        String condition = sql.substring(tokens.get(i + 1).end(), tokens.get(end).start()).strip();
        boolean named = i >= 2 && tokens.get(i - 2).group().equalsIgnoreCase("constraint");
        // SQLite's errors call an unnamed check by its text.
        String name = named ? tokens.get(i - 1).group().replaceAll("^\\W|\\W$", "") : condition;
        checks.add(new TableFacts.CheckFacts(name, condition));
      }
    }
  }

  boolean says(String keywords) {
    return words.contains(" " + keywords + " ");
  }
}
