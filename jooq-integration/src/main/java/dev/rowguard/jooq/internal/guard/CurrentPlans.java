package dev.rowguard.jooq.internal.guard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.plan.FactsSource;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.jooq.internal.backend.Catalogue;
import dev.rowguard.jooq.internal.gathering.Gathering;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/**
 * The plans of one check, which it can test against the catalogue as its own session sees it now.
 */
final class CurrentPlans implements FactsSource {
  /** What has been read. A doomed transaction keeps it: one more failure there refuses nothing. */
  private static final class Read {
    final Map<Table<?>, TableFacts> tables = new HashMap<>();
    final Map<Table<?>, List<ReferenceFacts>> referring = new HashMap<>();
    final Map<Table<?>, String> stamps = new HashMap<>();
  }

  /** Opens the catalogue for one question. */
  interface Source {
    <T> T ask(Table<?> table, Function<Catalogue, T> question);
  }

  private final Target target;
  private final @Nullable Gathering gathering;
  private final Source source;
  private Planner planner;
  private @Nullable Read read;

  CurrentPlans(Target target, @Nullable Gathering gathering, Source source) {
    this.target = target;
    this.gathering = gathering;
    this.source = source;
    planner = new Planner(target.plans(), this);
  }

  Planner planner() {
    return planner;
  }

  @Override
  public @Nullable TableFacts of(Table<?> table) {
    return target.real ? read().tables.computeIfAbsent(table, this::readAnew) : null;
  }

  private TableFacts readAnew(Table<?> table) {
    TableFacts facts = target.met(table, source.ask(table, Catalogue::read));
    read().stamps.put(table, facts.stamp());
    return facts;
  }

  @Override
  public List<ReferenceFacts> referringTo(Table<?> table) {
    return read()
        .referring
        .computeIfAbsent(table, unused -> source.ask(table, Catalogue::referrers));
  }

  /** See {@link Database#refresh}. */
  boolean refresh(Collection<? extends Table<?>> tables, boolean referrers) {
    boolean stale =
        target.real && !tables.stream().distinct().allMatch(table -> isCurrent(table, referrers));
    if (stale) {
      renew();
    }
    return stale;
  }

  private boolean isCurrent(Table<?> table, boolean referrers) {
    TableFacts kept = planner.of(table).model.facts;
    List<ReferenceFacts> keys = referrers ? planner.plans().referringTo(table) : null;
    return Objects.equals(kept, of(table)) && (keys == null || keys.equals(referringTo(table)));
  }

  /** Whether this transaction has yet to ask for the table's stamp. */
  boolean lacksStamp(Table<?> table) {
    return !read().stamps.containsKey(table);
  }

  void noteStamp(Table<?> table, String stamp) {
    read().stamps.putIfAbsent(table, stamp);
  }

  /** The stamp that the table's plan was made under. */
  String keptStamp(Table<?> table) {
    return requireNonNull(planner.of(table).model.facts).stamp();
  }

  /** Nearly the same as a refresh, for at most one quick query in each transaction. */
  boolean glanceAt(List<Table<?>> tables) {
    return refresh(tables.stream().filter(table -> !hasSameStamp(table)).toList(), false);
  }

  private boolean hasSameStamp(Table<?> table) {
    return keptStamp(table)
        .equals(
            read().stamps.computeIfAbsent(table, unused -> source.ask(table, Catalogue::stamp)));
  }

  /**
   * Goes on with plans of its own, since another session may be the first to fill the shared ones.
   */
  void renew() {
    target.forget();
    planner = new Planner(target.newPlans(), this);
  }

  private Read read() {
    if (read == null) {
      read =
          gathering == null
              ? new Read()
              : (Read) gathering.learnt().computeIfAbsent(target, unused -> new Read());
      if (gathering != null && !gathering.isDoomed()) {
        read.tables.clear();
        read.referring.clear();
      }
    }
    return read;
  }
}
