package dev.rowguard.jooq.internal.query;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.value.Texts;
import dev.rowguard.jooq.internal.backend.Backend;
import dev.rowguard.jooq.internal.backend.known.Backends;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.SQL;

/** Asks the database which texts it finds equal, where Java cannot know. */
final class Collations {
  private Collations() {}

  static UnaryOperator<Tuple> equality(
      Supplier<DSLContext> db, ColumnSet columns, boolean ignoreCase, Collection<Tuple> tuples) {
    Map<Integer, Map<String, Object>> classes = new HashMap<>();
    for (int i = 0; i < columns.columns.length; i++) {
      Column column = columns.column(i);
      if (column.kind == Kind.TEXT && (ignoreCase || !column.exact)) {
        Set<String> texts = new LinkedHashSet<>();
        for (Tuple tuple : tuples) {
          if (tuple.get(i) instanceof String text) {
            texts.add(text);
          }
        }
        classes.put(i, classes(db, columns.model, column, ignoreCase, List.copyOf(texts)));
      }
    }
    return classes.isEmpty()
        ? UnaryOperator.identity()
        : tuple ->
            tuple.mapTexts((i, text) -> classes.getOrDefault(i, Map.of()).getOrDefault(text, text));
  }

  /**
   * Maps texts to values that are equal where the texts are. A text that is left out stands alone.
   */
  private static Map<String, Object> classes(
      Supplier<DSLContext> db,
      TableModel model,
      Column column,
      boolean ignoreCase,
      List<String> texts) {
    Map<String, Object> classes = new HashMap<>();
    Backend backend = Backends.of(model);
    if (!backend.isKnown()) {
      texts.forEach(text -> classes.put(text, ignoreCase ? text.toLowerCase(Locale.ROOT) : text));
      return classes;
    }
    if (texts.size() < 2 || areClearlyDistinct(column, texts)) {
      return classes;
    }
    String value = ignoreCase ? "lower({0})" : "{0}";
    String key = backend.comparisonKey(column, value);
    if (key != null) {
      for (List<String> chunk : Chunks.of(texts, backend.maxRows())) {
        ask(db.get(), model, column, key, chunk, classes::put);
      }
      return classes;
    }
    // With no key to compare by, two texts must meet in one query to be found equal.
    String first = "min(rowguard_row) over (partition by " + value + ")";
    List<List<String>> chunks = Chunks.of(texts, backend.maxRows());
    for (int later = Math.min(1, chunks.size() - 1); later < chunks.size(); later++) {
      for (int earlier = 0; earlier < Math.max(1, later); earlier++) {
        List<String> both = new ArrayList<>(chunks.get(earlier));
        both.addAll(later == earlier ? List.of() : chunks.get(later));
        ask(
            db.get(),
            model,
            column,
            first,
            both,
            (text, row) -> {
              String twin = both.get(((Number) row).intValue());
              if (!twin.equals(text)) {
                classes.merge(text, twin, (a, b) -> texts.indexOf(a) < texts.indexOf(b) ? a : b);
              }
            });
      }
    }
    return classes;
  }

  /**
   * ASCII texts that differ in more than case and trailing spaces differ in any built-in collation.
   */
  private static boolean areClearlyDistinct(Column column, List<String> texts) {
    boolean builtIn = column.exact || column.dialect.hasOnlyUsualCollations();
    Set<String> seen = new HashSet<>();
    return builtIn
        && texts.stream()
            .allMatch(
                text ->
                    Texts.isPrintableAscii(text)
                        && seen.add(text.stripTrailing().toLowerCase(Locale.ROOT)));
  }

  private static void ask(
      DSLContext db,
      TableModel model,
      Column column,
      String expression,
      List<String> texts,
      BiConsumer<String, Object> answer) {
    Backend backend = Backends.of(model);
    List<List<Field<?>>> rows =
        texts.stream().map(text -> List.<Field<?>>of(backend.bind(column, text))).toList();
    SQL source = backend.table(model, List.of(column), rows);
    for (Record row :
        db.fetch(
            "select rowguard_row, " + expression + " from {1} texts",
            column.field.getUnqualifiedName(),
            source)) {
      answer.accept(texts.get(row.get(0, int.class)), requireNonNull(row.get(1)));
    }
  }
}
