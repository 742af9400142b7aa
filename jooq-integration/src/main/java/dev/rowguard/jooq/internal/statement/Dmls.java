package dev.rowguard.jooq.internal.statement;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.jooq.internal.jdbc.PlainSql;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.CommonTableExpression;
import org.jooq.DDLQuery;
import org.jooq.Merge;
import org.jooq.Query;
import org.jooq.QueryPart;
import org.jooq.SQLDialect;
import org.jooq.Select;
import org.jooq.Table;
import org.jooq.conf.ParseUnknownFunctions;
import org.jooq.conf.Settings;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jooq.impl.ParserException;
import org.jooq.impl.QOM;
import org.jooq.impl.QOM.With;
import org.jspecify.annotations.Nullable;

/** Finds what a statement writes to generated tables. */
public final class Dmls {
  private final List<Dml> found = new ArrayList<>(1);

  /** Gives the generated table that a name stands for; null if names are not followed. */
  private final @Nullable Function<Table<?>, @Nullable Table<?>> byName;

  /** Whether it writes a table that is not generated code's. */
  private boolean foreign;

  private Dmls(@Nullable Function<Table<?>, @Nullable Table<?>> byName) {
    this.byName = byName;
  }

  /** The table that a typed insert, update or delete writes, which may be a join. */
  public static @Nullable Table<?> targetOf(QueryPart query) {
    if (query instanceof QOM.Insert<?> insert) {
      return insert.$into();
    }
    if (query instanceof QOM.Update<?> update) {
      return update.$table();
    }
    return query instanceof QOM.Delete<?> delete ? delete.$from() : null;
  }

  /** Whether it is an insert, update, delete or merge of jOOQ's DSL. */
  public static boolean isTyped(QueryPart query) {
    return targetOf(query) != null || query instanceof Merge<?>;
  }

  /** The writes that jOOQ's DSL has built on generated tables. */
  public static List<Dml> typed(Query query) {
    return new Dmls(null).read(query, true).found;
  }

  /**
   * The same, but plain SQL and a statement on a table's name are parsed.
   *
   * @param values those of its placeholders
   * @throws DataAccessException if that cannot be done
   */
  public static List<Dml> all(
      Query query,
      SQLDialect dialect,
      RuleBook book,
      Supplier<? extends List<@Nullable Object>> values) {
    Dmls typed = new Dmls(null).read(query, true);
    boolean plain =
        !isTyped(query) && !(query instanceof DDLQuery) && !(query instanceof Select<?>);
    String sql = typed.foreign || plain ? DSL.using(dialect).render(query) : "";
    if (!PlainSql.writes(sql)) {
      return typed.found;
    }
    Dmls parsed = new Dmls(named -> RuledTables.find(book, named));
    Query[] statements = parse(sql, dialect, values.get());
    Stream.of(statements).forEach(statement -> parsed.read(statement, statements.length == 1));
    if (parsed.found.isEmpty() && !parsed.foreign) {
      throw new DataAccessException("it finds no write");
    }
    return parsed.found;
  }

  private static Query[] parse(String sql, SQLDialect dialect, List<@Nullable Object> values) {
    Settings settings =
        new Settings()
            .withParseDialect(dialect)
            .withParseUnknownFunctions(ParseUnknownFunctions.IGNORE);
    try {
      return DSL.using(dialect, settings).parser().parse(sql, values.toArray()).queries();
    } catch (ParserException e) {
      // The rest of the message repeats the SQL, which may hold the user's data.
      throw new DataAccessException("it stops at line " + e.line() + ", column " + e.column(), e);
    } catch (RuntimeException | StackOverflowError e) {
      throw new DataAccessException(e.toString(), e);
    }
  }

  private Dmls read(QueryPart statement, boolean counted) {
    QueryPart part = unwrapped(statement);
    With with = null;
    if (part instanceof Select<?> select) {
      with = select.$with();
      select.$from().forEach(this::readDelta);
    } else if (part instanceof Merge<?> merge) {
      MergeParts parts = MergeParts.of(merge);
      with = parts.with;
      add(parts.target, merge, parts, with, counted);
    } else if (part instanceof Query query && isTyped(query)) {
      if (query instanceof QOM.Insert<?> insert && insert.$select() != null) {
        read(requireNonNull(insert.$select()), false);
      }
      with =
          query instanceof QOM.Insert<?> insert
              ? insert.$with()
              : query instanceof QOM.Update<?> update
                  ? update.$with()
                  : ((QOM.Delete<?>) query).$with();
      for (Table<?> target : targetsOf(query)) {
        add(target, query, null, with, counted);
      }
    }
    if (with != null) {
      readAll(with);
    }
    return this;
  }

  private void readAll(With with) {
    for (CommonTableExpression<?> expression : with.$commonTableExpressions()) {
      QueryPart query = unwrapped(expression.$query());
      if (isTyped(query)) {
        targetsOf((Query) query).forEach(target -> add(target, (Query) query, null, with, false));
      } else {
        read(query, false);
      }
    }
  }

  /** H2 and others can select from a write. */
  private void readDelta(Table<?> from) {
    Table<?> table = from instanceof QOM.TableAlias<?> alias ? alias.$table() : from;
    if (table instanceof QOM.DataChangeDeltaTable<?> delta) {
      read(delta.$query(), false);
    } else if (table instanceof QOM.DerivedTable<?> derived) {
      read(derived.$arg1(), false);
    } else if (table instanceof QOM.JoinTable<?, ?>) {
      leavesOf(table).forEach(this::readDelta);
    }
  }

  private static QueryPart unwrapped(QueryPart part) {
    if (part instanceof QOM.InsertReturning<?> insert) {
      return insert.$insert();
    }
    if (part instanceof QOM.UpdateReturning<?> update) {
      return update.$update();
    }
    return part instanceof QOM.DeleteReturning<?> delete ? delete.$delete() : part;
  }

  /** An update of a join may write any of its tables, and a delete the first. */
  private static List<Table<?>> targetsOf(Query query) {
    List<Table<?>> tables = leavesOf(requireNonNull(targetOf(query)));
    return query instanceof QOM.Update<?> ? tables : tables.subList(0, 1);
  }

  static List<Table<?>> leavesOf(Table<?> table) {
    return table instanceof QOM.JoinTable<?, ?> join
        ? Stream.concat(leavesOf(join.$table1()).stream(), leavesOf(join.$table2()).stream())
            .toList()
        : List.of(table);
  }

  private void add(
      @Nullable Table<?> named,
      Query query,
      @Nullable MergeParts merge,
      @Nullable With with,
      boolean counted) {
    Table<?> table = null;
    if (named != null && byName != null) {
      table = byName.apply(named instanceof QOM.TableAlias<?> alias ? alias.$table() : named);
    } else if (named != null && Tables.isGenerated(named) && !Tables.isRenamed(named)) {
      table = Tables.canonical(named);
    }
    foreign |= table == null;
    if (table != null) {
      Dml dml =
          new Dml(
              table,
              requireNonNull(named),
              query,
              merge,
              with,
              Binds.NONE,
              counted,
              byName != null);
      if (!(query instanceof QOM.Update<?>) || !dml.assignments().isEmpty()) {
        found.add(dml);
      }
    }
  }
}
