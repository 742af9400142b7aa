package dev.rowguard.jooq.internal.jdbc;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Tells what SQL text does, in one pass that skips comments and what is quoted. */
public final class PlainSql {
  /** What a statement does to rows or to the transaction. */
  public enum Kind {
    WRITE,
    BEGIN,
    COMMIT,
    ROLLBACK,
    SAVEPOINT,
    RELEASE,
    ROLLBACK_TO,
    /** It alters how the session behaves, and no more. */
    SETTING,
    /** DDL, which commits on some databases. */
    DEFINITION,
    /** It may commit, or may not: all that is not known, as a block, a call or ANALYZE. */
    UNCERTAIN;

    public boolean mayCommit() {
      return this == COMMIT || this == BEGIN || this == DEFINITION || this == UNCERTAIN;
    }
  }

  /** A statement's kind, and the savepoint that it names, if any. */
  public record Effect(Kind kind, String savepoint) {}

  private static final Set<String> WRITES =
      Set.of("insert", "update", "delete", "merge", "replace");
  private static final Set<String> READS =
      Set.of(
          "",
          "select",
          "with",
          "values",
          "table",
          "show",
          "explain",
          "describe",
          "declare",
          "fetch",
          "close",
          "notify");
  private static final Set<String> HARMLESS_SETTINGS =
      Set.of("@", "local", "session", "constraints");
  private static final Set<String> MODES =
      Set.of("", "transaction", "work", "deferred", "immediate", "exclusive", "isolation", "read");
  private static final Set<String> BODIES =
      Set.of("trigger", "function", "procedure", "event", "package");

  /** Enough to get past {@code create or replace definer = user@host}. */
  private static final int TELLING_WORDS = 12;

  private final String sql;
  private int position;

  private PlainSql(String sql) {
    this.sql = sql;
  }

  public static boolean writes(String sql) {
    return effects(sql).stream().anyMatch(effect -> effect.kind == Kind.WRITE);
  }

  /** The words, quoted texts and other characters of the text, in lower case. */
  public static List<String> tokens(String sql) {
    return Stream.generate(new PlainSql(sql)::next).takeWhile(token -> !token.isEmpty()).toList();
  }

  /** The effects of the text's statements, in order. A read has none. */
  public static List<Effect> effects(String sql) {
    PlainSql tokens = new PlainSql(sql);
    List<Effect> effects = new ArrayList<>();
    while (tokens.position < sql.length()) {
      List<String> words = new ArrayList<>();
      Kind kind = tokens.readStatement(words) ? Kind.WRITE : kindOf(words);
      if (kind != null) {
        effects.add(new Effect(kind, unquoted(words.get(words.size() - 1))));
      }
      if (hasBody(words)) {
        // Its statements are not run now, or not for certain, and its END is no COMMIT.
        break;
      }
    }
    return effects;
  }

  /** Reads up to a semicolon, keeps the first words, and answers whether it writes. */
  private boolean readStatement(List<String> words) {
    boolean writes = false;
    String previous = "";
    for (String token = next(); !token.isEmpty() && !token.equals(";"); token = next()) {
      if (words.isEmpty() && (token.equals("#") || token.equals("/"))) {
        // A comment of MySQL's or H2's. Later in a statement, it may be an operator.
        skipPast("\n", position);
      } else if (token.equals("for")
          && Collections.indexOfSubList(words, List.of("set", "statement")) == 0) {
        // MariaDB's SET STATEMENT, whose settings hold only for the statement that follows.
        words.clear();
      } else if (words.size() < TELLING_WORDS && !(words.isEmpty() && token.equals("("))) {
        words.add(token);
      }
      if (WRITES.contains(token)) {
        // After a parenthesis that opens, INSERT and REPLACE may also be functions.
        writes |=
            words.size() == 1
                || (words.get(0).equals("with")
                    && (previous.equals(")") || (previous.equals("(") && !peek().equals("("))));
      }
      previous = token;
    }
    return writes;
  }

  private static @Nullable Kind kindOf(List<String> words) {
    String second = words.size() > 1 ? words.get(1) : "";
    String first = words.isEmpty() ? "" : words.get(0);
    return switch (first) {
      case "begin" -> MODES.contains(second) ? Kind.BEGIN : Kind.UNCERTAIN;
      case "start" -> second.equals("transaction") ? Kind.BEGIN : Kind.UNCERTAIN;
      case "commit", "end" -> second.equals("prepared") ? null : Kind.COMMIT;
      case "rollback", "abort" ->
          second.equals("prepared")
              ? null
              : words.contains("to") ? Kind.ROLLBACK_TO : Kind.ROLLBACK;
      case "savepoint" -> Kind.SAVEPOINT;
      case "release" -> Kind.RELEASE;
      case "set" ->
          HARMLESS_SETTINGS.contains(second)
                  && !words.contains("autocommit")
                  && !words.contains("transaction")
              ? Kind.SETTING
              : Kind.UNCERTAIN;
      case "pragma" -> Kind.SETTING;
      case "lock" -> second.startsWith("table") ? Kind.DEFINITION : Kind.UNCERTAIN;
      // JDBC's escape for a function, which unlike a procedure cannot commit.
      case "{" -> second.equals("?") ? null : Kind.UNCERTAIN;
      case "create", "alter", "drop", "truncate", "rename", "grant", "revoke", "comment" ->
          words.contains("temporary") ? Kind.UNCERTAIN : Kind.DEFINITION;
      default -> READS.contains(first) ? null : Kind.UNCERTAIN;
    };
  }

  private static boolean hasBody(List<String> words) {
    return !words.isEmpty()
        && (words.get(0).equals("begin")
            ? kindOf(words) != Kind.BEGIN
            : words.get(0).equals("create") && words.stream().anyMatch(BODIES::contains));
  }

  private static String unquoted(String name) {
    return name.replaceAll("[\"`']", "");
  }

  private String peek() {
    int start = position;
    String token = next();
    position = start;
    return token;
  }

  /** A word in lower case, or one other character; empty at the end. */
  private String next() {
    while (position < sql.length()) {
      int start = position++;
      char character = sql.charAt(start);
      if (sql.startsWith("--", start)) {
        skipPast("\n", position);
      } else if (sql.startsWith("/*", start)) {
        skipPast("*/", start + 2);
      } else if (character == '\'' || character == '"' || character == '`') {
        skipPast(String.valueOf(character), position);
        return sql.substring(start, position).toLowerCase(Locale.ROOT);
      } else if (!Character.isWhitespace(character)) {
        while (isInWord(start) && isInWord(position)) {
          position++;
        }
        String word = sql.substring(start, position);
        if (word.startsWith("$") && word.indexOf('$', 1) > 0) {
          String tag = word.substring(0, word.indexOf('$', 1) + 1);
          skipPast(tag, start + tag.length());
        }
        return word.toLowerCase(Locale.ROOT);
      }
    }
    return "";
  }

  private boolean isInWord(int index) {
    return index < sql.length() && Character.isJavaIdentifierPart(sql.charAt(index));
  }

  private void skipPast(String end, int from) {
    int found = sql.indexOf(end, from);
    position = found < 0 ? sql.length() : found + end.length();
  }
}
