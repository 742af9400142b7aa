package dev.rowguard.internal.plan;

import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.RuleBook;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Vendor;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** The plans of one rule book on one database, each made when it is first needed. */
public final class Plans {
  public final RuleBook book;
  private final Vendor vendor;
  private final Map<Table<?>, TablePlan> byTable = new ConcurrentHashMap<>();
  private final Map<Class<?>, TablePlan> byRecordType = new ConcurrentHashMap<>();
  final Map<TablePlan, List<Referrer>> referrers = new ConcurrentHashMap<>();
  final Map<TablePlan, List<Family>> families = new ConcurrentHashMap<>();

  public Plans(RuleBook book, Vendor vendor) {
    this.book = book;
    this.vendor = vendor;
  }

  /** The plans made so far. */
  public Collection<TablePlan> known() {
    return byTable.values();
  }

  /** The plan of a record's table, if it is at hand. Hashing a table is slower than this. */
  public @Nullable TablePlan cached(TableRecord<?> record) {
    TablePlan plan = byRecordType.get(record.getClass());
    return plan != null && plan.model.table == Tables.impl(record).getTable() ? plan : null;
  }

  TablePlan of(Table<?> table, FactsSource catalogue) {
    TablePlan plan = byTable.get(table);
    if (plan != null) {
      return plan;
    }
    // Not inside computeIfAbsent: reading the catalogue may wait, and no lock is to live in the
    // JVM.
    TablePlan made = new TablePlan(new TableModel(table, vendor, catalogue.of(table)), book);
    plan = Objects.requireNonNullElse(byTable.putIfAbsent(table, made), made);
    byRecordType.put(table.getRecordType(), plan);
    return plan;
  }
}
