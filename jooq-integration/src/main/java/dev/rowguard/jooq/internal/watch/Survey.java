package dev.rowguard.jooq.internal.watch;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Row;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.rows.Lookup;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.statement.Assignments;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.statement.Reading;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jooq.TableRecord;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** The rows of a scope, as they are before the write. */
final class Survey implements AutoCloseable {
  /** So many rows are held on the heap at once. */
  static final int PAGE = 2500;

  /**
   * A stored row.
   *
   * @param values its columns, and then those of the scope's expressions
   */
  record Hit(TableRecord<?> row, List<@Nullable Object> values) {}

  private final Reading reading;
  private final TableModel model;
  private ScopeReader reader;

  /** All rows, unless they are more than a page. */
  private final @Nullable List<Hit> few;

  private @Nullable Spool spool;
  private long size;

  Survey(Database database, Reading reading, Scope scope) {
    this.reading = reading;
    model = reading.plan().model;
    reader = new ScopeReader(database, reading.dml(), model, scope);
    List<List<@Nullable Object>> first =
        scope.fit() == Scope.Fit.VACANT ? List.of() : first(database);
    few = first.size() <= PAGE || !model.canBeReadBack() ? held(database, hitsOf(first)) : null;
    size = few == null ? 0 : few.size();
  }

  /** An expression's error is left to the write, which knows what to make of it. */
  private List<List<@Nullable Object>> first(Database database) {
    int count = !model.canBeReadBack() ? Integer.MAX_VALUE : PAGE + 1;
    List<List<@Nullable Object>> rows = new ArrayList<>();
    if (!scope().beside().isEmpty()
        && database.rowsToWrite().foresee(() -> rows.addAll(reader.first(count)))) {
      return rows;
    }
    reader =
        new ScopeReader(
            database, reading.dml(), model, scope().withExpressionsOf(new ColumnSet(model)));
    return reader.first(count);
  }

  private List<Hit> held(Database database, List<Hit> hits) {
    if (scope().hold() != Scope.Hold.BY_KEY) {
      return hits;
    }
    return ReadBack.rows(
            database, model, hits.stream().map(this::keyOf).toList(), Lookup.Purpose.REREAD)
        .values()
        .stream()
        .map(row -> new Hit(row, ScopeReader.valuesOf(row)))
        .toList();
  }

  Scope scope() {
    return reader.scope();
  }

  ScopeReader reader() {
    return reader;
  }

  /** Null if there are more than a page. */
  @Nullable List<Hit> few() {
    return few;
  }

  /** It is known once they have been {@link #keep kept}. */
  long size() {
    return size;
  }

  /** Makes sure that all rows can be read after the write, and shows each page. */
  void keep(Consumer<List<Hit>> shown) {
    if (few != null) {
      shown.accept(few);
      return;
    }
    Spool pages = new Spool();
    spool = pages;
    // Of the expressions only a new key is needed now, and any other might fail.
    reader =
        new ScopeReader(
            reader.database(),
            reading.dml(),
            model,
            scope().withExpressionsOf(ColumnSet.primaryKey(model)));
    reader.scan(
        DSL.noCondition(),
        scope().hold() != Scope.Hold.NONE,
        (List<List<@Nullable Object>> page) -> {
          List<Hit> hits = hitsOf(page);
          pages.add(page);
          size += hits.size();
          shown.accept(hits);
          return true;
        });
  }

  /** Hands out what was kept, while the reader answers true. */
  void forEachPage(Predicate<List<Hit>> step) {
    if (few == null) {
      requireNonNull(spool).read((List<List<@Nullable Object>> page) -> step.test(hitsOf(page)));
    } else {
      boolean unused = step.test(few);
    }
  }

  @Nullable Tuple keyOf(Hit hit) {
    return ColumnSet.primaryKey(model).of(hit.row);
  }

  /** The update or delete that the statement makes of a row, as far as its values can be told. */
  Change foresee(Hit hit, TableRecord<?> before) {
    Dml dml = reading.dml();
    Assignments row =
        new Assignments(
            reading.plan(), dml.may(Operation.UPDATE) ? Operation.UPDATE : Operation.DELETE, dml);
    Arrays.stream(model.allColumns).forEach(i -> row.load(i, before.get(i)));
    dml.assignments().forEach(assignment -> row.set(assignment.getKey(), assignment.getValue()));
    int place = model.columns.length;
    for (int column : scope().beside().keySet()) {
      Object read = hit.values.get(place++);
      Object value = Assignments.exactly(model.columns[column], read);
      if (read == null || value != null) {
        row.put(column, model.columns[column].rounded(value));
      }
    }
    return row.toChange().on(Row.Basis.STORED);
  }

  /** A join may give a row more than once. */
  private List<Hit> hitsOf(List<List<@Nullable Object>> rows) {
    Set<@Nullable Tuple> seen = new HashSet<>();
    boolean joined = scope().from() != scope().named() && model.primaryKey.length > 0;
    List<Hit> hits = new ArrayList<>();
    for (List<@Nullable Object> values : rows) {
      Hit hit = new Hit(reader.toRecord(values), values);
      if (!joined || seen.add(keyOf(hit))) {
        hits.add(hit);
      }
    }
    return hits;
  }

  @Override
  public void close() {
    if (spool != null) {
      spool.close();
    }
  }
}
