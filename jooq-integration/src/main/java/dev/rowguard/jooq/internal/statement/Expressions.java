package dev.rowguard.jooq.internal.statement;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.jdbc.PlainSql;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jooq.DSLContext;
import org.jooq.QueryPart;
import org.jooq.TableField;
import org.jooq.VisitListener;
import org.jooq.impl.DSL;

/** Tells whether a part of a statement can be evaluated ahead of it, by the words of its SQL. */
public final class Expressions {
  /** From the most harmless to the least. */
  public enum Nature {
    /** It depends on nothing but the row, so that it holds for as long as the row is locked. */
    LOCAL,
    /** It may depend on other rows, or on the time. */
    READING,
    /** It must be evaluated only once, or only inside its statement. */
    UNREPEATABLE
  }

  private static final Set<String> LOCAL_WORDS =
      Set.of(
          "abs",
          "all",
          "and",
          "any",
          "between",
          "case",
          "cast",
          "ceil",
          "ceiling",
          "char",
          "char_length",
          "coalesce",
          "concat",
          "decimal",
          "else",
          "escape",
          "floor",
          "from",
          "greatest",
          "ifnull",
          "ilike",
          "in",
          "least",
          "length",
          "like",
          "lower",
          "mod",
          "not",
          "nullif",
          "numeric",
          "nvl",
          "or",
          "replace",
          "round",
          "substr",
          "substring",
          "then",
          "timestamp",
          "trim",
          "upper",
          "varchar",
          "when");

  private static final Set<String> READING_WORDS =
      Set.of(
          "select",
          "current_date",
          "current_time",
          "current_timestamp",
          "localtime",
          "localtimestamp",
          "@");

  /** Built-in functions that no catalogue lists, and the words of a write. */
  private static final Set<String> UNREPEATABLE_WORDS =
      Set.of(
          "nextval",
          "setval",
          "rand",
          "random",
          "randomblob",
          "random_uuid",
          "secure_rand",
          "uuid_short",
          "sleep",
          "get_lock",
          "last_insert_id",
          "rownum",
          "insert",
          "delete",
          "merge",
          "returning",
          "rowguard_unreadable");

  /** The same for two words in a row, written without the space. */
  private static final Set<String> UNREPEATABLE_PAIRS =
      Set.of("nextvalue", ":=", "uuid(", "finaltable", "newtable", "oldtable");

  private final Database database;
  private final Dml dml;
  private final DSLContext db;
  private boolean reachesOut;

  public Expressions(Database database, Dml dml) {
    this.database = database;
    this.dml = dml;
    db =
        dml.in(database.queries().configuration())
            .deriveAppending(
                VisitListener.onVisitStart(
                    visit ->
                        reachesOut |=
                            visit.queryPart() instanceof TableField<?, ?> field
                                && field.getTable() != null
                                && !dml.parsed()
                                && !dml.named().equals(field.getTable())))
            .dsl();
  }

  public Nature natureOf(QueryPart part) {
    Nature own = judge(part);
    // It may read a common table expression, which a query beside the statement would run again.
    return own == Nature.READING && !canDeclare() ? Nature.UNREPEATABLE : own;
  }

  /** Whether the statement's common table expressions can be run again, if it has any. */
  public boolean canDeclare() {
    return dml.with() == null || judge(dml.declaring(DSL.selectOne())) != Nature.UNREPEATABLE;
  }

  /** Whether it seems to read the column. */
  public boolean mentions(QueryPart part, Column column) {
    return wordsOf(part).contains(column.field.getName().toLowerCase(Locale.ROOT));
  }

  private Nature judge(QueryPart part) {
    reachesOut = false;
    List<String> words = wordsOf(part);
    Set<String> calls = new HashSet<>();
    for (int i = 0; i < words.size(); i++) {
      String word = words.get(i);
      String next = i + 1 < words.size() ? words.get(i + 1) : "";
      if (UNREPEATABLE_WORDS.contains(word) || UNREPEATABLE_PAIRS.contains(word + next)) {
        return Nature.UNREPEATABLE;
      }
      if (next.equals("(")
          && Character.isJavaIdentifierStart(word.charAt(0))
          && !LOCAL_WORDS.contains(word)) {
        calls.add(word);
      }
    }
    if (!calls.isEmpty() && database.isAnyVolatile(calls)) {
      return Nature.UNREPEATABLE;
    }
    return reachesOut || !calls.isEmpty() || words.stream().anyMatch(READING_WORDS::contains)
        ? Nature.READING
        : Nature.LOCAL;
  }

  /** A name loses its quotes, and a text keeps them. */
  private List<String> wordsOf(QueryPart part) {
    return PlainSql.tokens(db.render(part)).stream()
        .map(
            word ->
                word.length() > 2 && (word.startsWith("\"") || word.startsWith("`"))
                    ? word.substring(1, word.length() - 1)
                    : word)
        .toList();
  }
}
