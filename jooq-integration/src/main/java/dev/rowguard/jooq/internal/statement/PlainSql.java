package dev.rowguard.jooq.internal.statement;

import java.util.Locale;
import java.util.Set;

/** Tells a write from a read in SQL text, in one pass that skips comments and what is quoted. */
final class PlainSql {
  private static final Set<String> WRITES =
      Set.of("insert", "update", "delete", "merge", "replace");

  private final String sql;
  private int position;

  private PlainSql(String sql) {
    this.sql = sql;
  }

  static boolean writes(String sql) {
    PlainSql tokens = new PlainSql(sql);
    String first = "";
    String previous = "";
    for (String token = tokens.next(); !token.isEmpty(); token = tokens.next()) {
      if (token.equals(";")) {
        first = "";
      } else if (first.isEmpty() && !token.equals("(")) {
        first = token;
        // The statements in the body of a trigger or routine are not run now.
        if (WRITES.contains(token) || token.equals("create")) {
          return WRITES.contains(token);
        }
      } else if (first.equals("with") && WRITES.contains(token)) {
        // After a parenthesis that opens, INSERT and REPLACE may also be functions.
        if (previous.equals(")") || (previous.equals("(") && !tokens.peek().equals("("))) {
          return true;
        }
      }
      previous = token;
    }
    return false;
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
        return String.valueOf(character);
      } else if (!Character.isWhitespace(character)) {
        while (isInWord(start) && isInWord(position)) {
          position++;
        }
        return sql.substring(start, position).toLowerCase(Locale.ROOT);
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
