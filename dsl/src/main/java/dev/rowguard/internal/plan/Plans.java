package dev.rowguard.internal.plan;

import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/**
 * The plans of one rule book on one database, each made when it is first needed. Once the facts of
 * one prove stale, all are given up together, so that a check never mixes old and new.
 */
public final class Plans {
  public final RuleBook book;
  final boolean hasFamilies;
  private final Dialect dialect;
  private final Map<Table<?>, TablePlan> byTable = new ConcurrentHashMap<>();

  /** By the table's identity. A race is harmless, since a plan's fields are final. */
  private final @Nullable TablePlan[] recent = new TablePlan[512];

  private volatile @Nullable Plans ofSchema;

  final Map<Table<?>, List<ReferenceFacts>> referring = new ConcurrentHashMap<>();
  final Map<TablePlan, List<Referrer>> referrers = new ConcurrentHashMap<>();
  final Map<TablePlan, List<Family>> families = new ConcurrentHashMap<>();

  public Plans(RuleBook book, Dialect dialect) {
    this.book = book;
    this.dialect = dialect;
    hasFamilies =
        book.declarations().values().stream()
            .flatMap(List::stream)
            .anyMatch(rule -> Family.keyOf(rule) != null);
  }

  /** The keys to a table as they were read; null if they have not been needed. */
  public @Nullable List<ReferenceFacts> referringTo(Table<?> table) {
    return referring.get(table);
  }

  boolean has(Table<?> table) {
    return byTable.containsKey(table);
  }

  Plans ofSchema() {
    Plans known = ofSchema;
    if (known == null) {
      known = new Plans(book.ofSchema(), dialect);
      ofSchema = known;
    }
    return known;
  }

  TablePlan of(Table<?> table, FactsSource catalogue) {
    int slot = System.identityHashCode(table) & (recent.length - 1);
    TablePlan plan = recent[slot];
    if (plan == null || plan.model.table != table) {
      plan = find(table, catalogue);
      recent[slot] = plan;
    }
    return plan;
  }

  private TablePlan find(Table<?> table, FactsSource catalogue) {
    TablePlan plan = byTable.get(table);
    if (plan != null) {
      return plan;
    }
    // Not in computeIfAbsent: reading the catalogue may wait, and no lock is to live in the JVM.
    TablePlan made = new TablePlan(new TableModel(table, dialect, catalogue.of(table)), book);
    return Objects.requireNonNullElse(byTable.putIfAbsent(table, made), made);
  }
}
