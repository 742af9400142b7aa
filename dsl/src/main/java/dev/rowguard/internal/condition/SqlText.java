package dev.rowguard.internal.condition;

import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.SQLDialect;
import org.jooq.Table;
import org.jooq.impl.DSL;

/** Finds the columns in a condition's text, which works even where jOOQ's parser gives up. */
public final class SqlText {
  /** How deeply a condition's parentheses may nest. */
  public static final int MAX_DEPTH = 100;

  private static final Pattern TOKEN =
      Pattern.compile(
          "'[^']*+'|::\\w++|[()]|\"([^\"]*+)\"(\\.)?|`([^`]*+)`(\\.)?|([\\p{L}_][\\p{L}\\p{N}_$]*+)(\\.|(?=\\())?");

  /** A plain literal, or one of simple ASCII as MySQL's catalogue and generated code spell it. */
  private static final Pattern LITERAL =
      Pattern.compile("'[^']*+'|\\b_utf8mb[34]\\\\?'([ -~&&[^'\\\\]]*+)\\\\?'(?!')");

  private SqlText() {}

  /** Without the character set that MySQL puts before a literal, which jOOQ's parser refuses. */
  static String withPlainLiterals(String sql) {
    return LITERAL.matcher(sql).replaceAll(literal -> literal.group(1) == null ? "$0" : "'$1'");
  }

  /** The text of a condition, refusing one that nests too deeply. */
  public static String render(Condition condition, SQLDialect dialect) {
    try {
      return DSL.using(dialect).renderInlined(condition);
    } catch (StackOverflowError overflow) {
      throw tooDeep();
    }
  }

  public static IllegalArgumentException tooDeep() {
    return new IllegalArgumentException(
        "A condition may nest at most " + MAX_DEPTH + " levels deep");
  }

  public static boolean isTooDeep(String sql) {
    int depth = 0;
    Matcher token = TOKEN.matcher(sql);
    while (depth <= MAX_DEPTH && token.find()) {
      char first = sql.charAt(token.start());
      depth += first == '(' ? 1 : first == ')' ? -1 : 0;
    }
    return depth > MAX_DEPTH;
  }

  /** The table's columns that the text names, in the table's order. */
  public static int[] columns(String sql, Table<?> table) {
    Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    String qualifier = null;
    Matcher token = TOKEN.matcher(sql);
    while (token.find()) {
      String name = null;
      String suffix = null;
      for (int group = 1; group < token.groupCount() && name == null; group += 2) {
        name = token.group(group);
        suffix = token.group(group + 1);
      }
      if (name != null
          && suffix == null
          && (qualifier == null || qualifier.equalsIgnoreCase(table.getName()))) {
        names.add(name);
      }
      qualifier = ".".equals(suffix) ? name : null;
    }
    Field<?>[] fields = table.fields();
    return IntStream.range(0, fields.length)
        .filter(i -> names.contains(fields[i].getName()))
        .toArray();
  }

  /** A domain's check, made to speak of one column instead of {@code VALUE}. */
  public static String forColumn(String sql, String column) {
    String quoted = '"' + column.replace("\"", "\"\"") + '"';
    return TOKEN
        .matcher(sql)
        .replaceAll(
            token ->
                Matcher.quoteReplacement(
                    "value".equalsIgnoreCase(token.group(5)) ? quoted : token.group()));
  }
}
