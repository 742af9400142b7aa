package dev.rowguard.jooq.internal.statement;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import java.util.IdentityHashMap;
import java.util.Map;
import org.jooq.Configuration;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.Query;
import org.jooq.QueryPart;
import org.jooq.VisitListener;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** The values that one row of a bind batch gives to a statement's placeholders. */
public final class Binds {
  /** For a statement that holds its own values. */
  public static final Binds NONE = new Binds(null, Map.of());

  /** Stands for a value that only the driver understands. */
  static final Field<?> UNREADABLE = DSL.field("rowguard_unreadable");

  private final @Nullable IdentityHashMap<QueryPart, Integer> places;
  private final Map<Integer, @Nullable Object> values;

  private Binds(
      @Nullable IdentityHashMap<QueryPart, Integer> places, Map<Integer, @Nullable Object> values) {
    this.places = places;
    this.values = values;
  }

  /** The statement's placeholders, with no value that can be read. */
  public static Binds placeholdersOf(Configuration configuration, Query query) {
    IdentityHashMap<QueryPart, Integer> places = new IdentityHashMap<>();
    VisitListener noting =
        VisitListener.onVisitStart(
            visit -> {
              if (visit.queryPart() instanceof Param<?> param && !param.isInline()) {
                places.putIfAbsent(param, visit.context().peekIndex());
              }
            });
    configuration.deriveAppending(noting).dsl().render(query);
    return new Binds(places, Map.of());
  }

  /** Takes what was given to JDBC, by its index. */
  public Binds with(Map<Integer, @Nullable Object> row) {
    return new Binds(places, row);
  }

  /** The part itself, unless it is a placeholder. */
  QueryPart resolve(QueryPart part) {
    if (places == null || !(part instanceof Param<?> param) || param.isInline()) {
      return part;
    }
    Integer place = places.get(param);
    if (place == null || !values.containsKey(place)) {
      return UNREADABLE;
    }
    Object bound = values.get(place);
    Object value =
        bound == null
                || !(Kind.of(param).canBeKey() || bound instanceof String)
                || Kind.hasOwnBinding(param)
            ? null
            : Column.read(param, bound);
    return bound != null && value == null ? UNREADABLE : DSL.val(value, param.getDataType());
  }

  /** The configuration, on which a part of the statement is rendered with these values. */
  Configuration in(Configuration configuration) {
    return places == null
        ? configuration
        : configuration.deriveAppending(
            VisitListener.onVisitStart(
                visit -> {
                  if (places.containsKey(visit.queryPart())) {
                    visit.queryPart(resolve(visit.queryPart()));
                  }
                }));
  }
}
