package dev.rowguard.jooq.internal.watch;

import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.statement.Assignments;
import dev.rowguard.jooq.internal.statement.Clauses;
import dev.rowguard.jooq.internal.statement.Dml;
import dev.rowguard.jooq.internal.statement.Expressions;
import dev.rowguard.jooq.internal.statement.Reading;
import dev.rowguard.jooq.internal.statement.WhereKey;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.QueryPart;
import org.jooq.SortField;
import org.jooq.TableField;
import org.jooq.impl.DSL;
import org.jooq.impl.QOM;
import org.jooq.impl.SQLDataType;
import org.jspecify.annotations.Nullable;

/** The scope of an update, a delete or a merge: the rows that its own clauses pick. */
final class PickedScope {
  private final Dml dml;
  private final TableModel model;
  private final Clauses clauses;
  private final Expressions expressions;
  private boolean exact;
  private boolean local;

  private PickedScope(Database database, Reading reading) {
    dml = reading.dml();
    model = reading.plan().model;
    clauses = Clauses.of(dml);
    expressions = new Expressions(database, dml);
    exact = !dml.isMerge();
    local = clauses.isSimple();
  }

  /**
   * Null if only the whole table is sure to have the rows.
   *
   * @param limited whether to follow a LIMIT
   * @param alone whether to do so even if it may pick other rows, since no other write would be
   *     sent again
   */
  static @Nullable Scope of(
      Database database, Reading reading, boolean limited, boolean alone, Scope.Hold hold) {
    return new PickedScope(database, reading).build(limited, alone, hold);
  }

  private @Nullable Scope build(boolean limited, boolean alone, Scope.Hold hold) {
    if (clauses.joined() && !canRead(List.of(clauses.from()))) {
      return null;
    }
    Condition condition = condition();
    Scope.Top top = limited && exact ? top(alone) : null;
    exact &= top != null || clauses.limit() == null;
    Map<Integer, Field<?>> beside = exact ? beside() : Map.of();
    for (Map.Entry<Field<?>, QueryPart> assignment : dml.assignments()) {
      int column = model.indexOf(assignment.getKey().getName());
      // A row whose new key cannot be worked out could not be found again.
      if (isOfKey(column)
          && !(exact && (beside.containsKey(column) || isBound(column, assignment.getValue())))) {
        return null;
      }
    }
    Scope.Fit fit = !exact ? Scope.Fit.WIDE : local ? Scope.Fit.FIRM : Scope.Fit.EXACT;
    List<Field<?>> fields = Stream.of(model.columns).<Field<?>>map(dml::field).toList();
    return new Scope(clauses.from(), dml.named(), fields, condition, top, beside, fit, hold);
  }

  /** Leaves out what must not be evaluated twice, which only lets more rows in. */
  private Condition condition() {
    List<Condition> own = new ArrayList<>();
    List<Condition> kept = new ArrayList<>();
    for (Condition conjunct : clauses.conjuncts()) {
      boolean equated = WhereKey.equated(model, dml, conjunct) != null;
      Expressions.Nature nature =
          equated ? Expressions.Nature.LOCAL : expressions.natureOf(conjunct);
      exact &= nature != Expressions.Nature.UNREPEATABLE;
      local &= nature == Expressions.Nature.LOCAL;
      if (nature != Expressions.Nature.UNREPEATABLE) {
        (equated ? own : kept).add(conjunct);
      }
    }
    if (clauses.others().isEmpty()) {
      return DSL.and(own).and(DSL.and(kept));
    }
    if (!canRead(clauses.others())) {
      exact = false;
      return DSL.and(own);
    }
    kept.stream().flatMap(this::semiJoins).forEach(own::add);
    // A template, since the signature of DSL.exists differs between jOOQ's versions.
    return DSL.and(own)
        .and(DSL.condition("exists ({0})", DSL.selectOne().from(clauses.others()).where(kept)));
  }

  /**
   * What a join's equality says of the target's column, in a form that some planners need to use
   * its index.
   */
  private Stream<Condition> semiJoins(Condition conjunct) {
    if (!(conjunct instanceof QOM.Eq<?> equal) || isOwn(equal.$arg1()) == isOwn(equal.$arg2())) {
      return Stream.empty();
    }
    Field<?> own = isOwn(equal.$arg1()) ? equal.$arg1() : equal.$arg2();
    Field<?> other = isOwn(equal.$arg1()) ? equal.$arg2() : equal.$arg1();
    return Stream.of(DSL.condition("{0} in ({1})", own, DSL.select(other).from(clauses.others())));
  }

  private boolean isOwn(Field<?> field) {
    return field instanceof TableField<?, ?> column && dml.named().equals(column.getTable());
  }

  private boolean canRead(List<? extends org.jooq.TableLike<?>> tables) {
    return expressions.natureOf(DSL.selectOne().from(tables)) != Expressions.Nature.UNREPEATABLE;
  }

  private Scope.@Nullable Top top(boolean alone) {
    Field<?> limit = clauses.limit();
    if (limit == null
        || clauses.joined()
        || !(dml.resolve(limit) instanceof Param<?> param
            && param.getValue() instanceof Number count)
        || count.longValue() > Survey.PAGE
        || clauses.order().stream()
            .anyMatch(sort -> expressions.natureOf(sort) == Expressions.Nature.UNREPEATABLE)) {
      return null;
    }
    List<Field<?>> sorted = clauses.order().stream().<Field<?>>map(SortField::$field).toList();
    boolean total =
        Arrays.stream(model.primaryKey).allMatch(i -> sorted.contains(dml.field(model.columns[i])));
    boolean repeatable =
        alone
            && dml.assignments().stream()
                .noneMatch(
                    set -> expressions.natureOf(set.getValue()) == Expressions.Nature.UNREPEATABLE);
    return total || repeatable ? new Scope.Top(clauses.order(), count.intValue(), total) : null;
  }

  /** The new values that the row alone decides, and any new key that can be read twice. */
  private Map<Integer, Field<?>> beside() {
    Map<Integer, Field<?>> beside = new LinkedHashMap<>();
    List<Column> earlier = new ArrayList<>();
    for (Map.Entry<Field<?>, QueryPart> assignment : dml.assignments()) {
      int index = model.indexOf(assignment.getKey().getName());
      if (index < 0) {
        return Map.of();
      }
      Column column = model.columns[index];
      if (assignment.getValue() instanceof Field<?> value
          && !isBound(index, value)
          && !(value instanceof QOM.Default<?>)) {
        Expressions.Nature nature = expressions.natureOf(value);
        boolean readable =
            nature == Expressions.Nature.LOCAL
                || (nature == Expressions.Nature.READING
                    && isOfKey(index)
                    && clauses.others().isEmpty());
        Field<?> typed =
            readable && earlier.stream().noneMatch(set -> expressions.mentions(value, set))
                ? typed(value, column)
                : null;
        if (typed != null) {
          beside.put(index, typed);
        }
      }
      if (model.dialect.assignsInOrder()) {
        earlier.add(column);
      }
    }
    return beside;
  }

  /** Null if the database may convert the value otherwise than jOOQ would. */
  private @Nullable Field<?> typed(Field<?> value, Column column) {
    boolean untyped = dml.parsed() && !column.isConverted();
    if ((column.kind == Kind.INTEGER || column.kind == Kind.DECIMAL) && !column.isConverted()) {
      return untyped || value.getDataType().isNumeric() ? value.coerce(SQLDataType.DECIMAL) : null;
    }
    boolean alike =
        value.getType() == column.field.getType() || (untyped && column.kind == Kind.TEXT);
    return alike && column.kind.canBeKey() && column.kind != Kind.FLOAT
        ? value.coerce(column.field.getDataType())
        : null;
  }

  private boolean isBound(int column, QueryPart value) {
    return dml.resolve(value) instanceof Param<?> param
        && (param.getValue() == null
            || Assignments.exactly(model.columns[column], param.getValue()) != null);
  }

  private boolean isOfKey(int column) {
    return Arrays.stream(model.primaryKey).anyMatch(part -> part == column);
  }
}
