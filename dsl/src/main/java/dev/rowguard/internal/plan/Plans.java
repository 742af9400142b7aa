package dev.rowguard.internal.plan;

import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.Dialect;
import dev.rowguard.internal.schema.TableModel;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The plans of one rule book on one database, each made when it is first needed. */
public final class Plans {
  public final RuleBook book;
  private final Dialect dialect;
  private final Map<Table<?>, TablePlan> byTable = new ConcurrentHashMap<>();

  /** By the table's identity. A race is harmless, since a plan's fields are final. */
  private final @Nullable TablePlan[] recent = new TablePlan[512];

  final Map<TablePlan, List<Referrer>> referrers = new ConcurrentHashMap<>();
  final Map<TablePlan, List<Family>> families = new ConcurrentHashMap<>();

  public Plans(RuleBook book, Dialect dialect) {
    this.book = book;
    this.dialect = dialect;
  }

  /** The plans made so far. */
  public Collection<TablePlan> known() {
    return byTable.values();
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
