package dev.rowguard.internal.condition;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Unknown;
import dev.rowguard.internal.value.Numbers;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Timestamp;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.BinaryOperator;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import org.jooq.Condition;
import org.jooq.EnumType;
import org.jooq.Field;
import org.jooq.Param;
import org.jooq.QueryPart;
import org.jooq.TableField;
import org.jooq.impl.DSL;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Turns the tree from jOOQ's parser into terms. What it does not know becomes unsure. */
final class TermCompiler {
  private static final int MAX_DEPTH = 4 * SqlText.MAX_DEPTH;

  /** Tells whether a column is certain to hold what a change shows. */
  interface Certainty {
    boolean of(Change change, int column);
  }

  private final TableModel model;
  private final Certainty certainty;
  private final Semantics sql;
  private int depth;

  TermCompiler(TableModel model, int[] columns, Certainty certainty) {
    this.model = model;
    this.certainty = certainty;
    sql = new Semantics(model, columns);
  }

  Term compile(QueryPart part) {
    depth++;
    Term term =
        depth > MAX_DEPTH ? Term.OPAQUE : part instanceof Condition ? condition(part) : value(part);
    depth--;
    return term;
  }

  private Term condition(QueryPart part) {
    if (part instanceof QOM.And || part instanceof QOM.Or) {
      List<Term> terms = operands((QOM.CombinedCondition<?>) part);
      return part instanceof QOM.And ? Term.all(terms) : Term.any(terms);
    }
    if (part instanceof QOM.Not not) {
      return compile(not.$arg1()).not();
    }
    if (part instanceof QOM.True || part instanceof QOM.False) {
      return (values, known) -> part instanceof QOM.True;
    }
    if (part instanceof QOM.FieldCondition flag) {
      return compile(flag.$arg1()).not().not();
    }
    if (part instanceof QOM.IsNull test) {
      return isNull(compile(test.$arg1()));
    }
    if (part instanceof QOM.IsNotNull test) {
      return isNull(compile(test.$arg1())).not();
    }
    if (part instanceof QOM.CompareCondition<?, ?> comparison) {
      return comparison(comparison, compile(comparison.$arg1()), compile(comparison.$arg2()));
    }
    if (part instanceof QOM.Between<?> between) {
      return between(between);
    }
    if (part instanceof QOM.InList<?> in) {
      return in(in.$arg1(), in.$arg2());
    }
    if (part instanceof QOM.NotInList<?> in) {
      return in(in.$arg1(), in.$arg2()).not();
    }
    if (part instanceof QOM.EqQuantified<?> any) {
      return quantified(any.$arg1(), any.$arg2(), QOM.Quantifier.ANY);
    }
    if (part instanceof QOM.NeQuantified<?> all) {
      return quantified(all.$arg1(), all.$arg2(), QOM.Quantifier.ALL).not();
    }
    if (part instanceof QOM.Like like && like.$arg3() == null) {
      return compile(like.$arg1()).with(compile(like.$arg2()), sql::like);
    }
    if (part instanceof QOM.NotLike like && like.$arg3() == null) {
      return compile(like.$arg1()).with(compile(like.$arg2()), sql::like).not();
    }
    return Term.OPAQUE;
  }

  /** Flattens a chain of one operator without recursion, since its length has no limit. */
  private List<Term> operands(QOM.CombinedCondition<?> chain) {
    List<Term> terms = new ArrayList<>();
    Deque<Condition> rest = new ArrayDeque<>(List.of(chain));
    while (!rest.isEmpty()) {
      Condition next = rest.pop();
      if (next instanceof QOM.CombinedCondition<?> link && link.getClass() == chain.getClass()) {
        rest.push(link.$arg2());
        rest.push(link.$arg1());
      } else {
        terms.add(compile(next));
      }
    }
    return terms;
  }

  private static Term isNull(Term term) {
    if (term == Term.OPAQUE) {
      return term;
    }
    return (values, known) -> {
      Object value = term.of(values, known);
      return value instanceof Unknown ? value : value == null;
    };
  }

  private Term comparison(QueryPart operator, Term left, Term right) {
    if (operator instanceof QOM.Eq || operator instanceof QOM.Ne) {
      Term equal = left.with(right, sql::equal);
      return operator instanceof QOM.Eq ? equal : equal.not();
    }
    if (operator instanceof QOM.Lt || operator instanceof QOM.Ge) {
      return operator instanceof QOM.Lt
          ? order(left, right, o -> o < 0)
          : order(left, right, o -> o >= 0);
    }
    if (operator instanceof QOM.Gt || operator instanceof QOM.Le) {
      return operator instanceof QOM.Gt
          ? order(left, right, o -> o > 0)
          : order(left, right, o -> o <= 0);
    }
    return Term.OPAQUE;
  }

  private Term order(Term left, Term right, IntPredicate test) {
    return left.with(right, (a, b) -> sql.compare(a, b, test));
  }

  private <T> Term between(QOM.Between<T> between) {
    Term value = compile(between.$arg1());
    Term inside =
        Term.all(
            List.of(
                order(value, compile(between.$arg2()), o -> o >= 0),
                order(value, compile(between.$arg3()), o -> o <= 0)));
    if (isPlain(between)) {
      return inside;
    }
    return between.$symmetric() ? Term.OPAQUE : inside.not();
  }

  /** The tree does not tell NOT BETWEEN from BETWEEN; only the SQL does. */
  static <T> boolean isPlain(QOM.Between<T> between) {
    return between.equals(between.$arg1().between(between.$arg2(), between.$arg3()));
  }

  private Term in(Field<?> field, List<? extends Field<?>> options) {
    Term value = compile(field);
    return Term.any(
        options.stream().map(option -> value.with(compile(option), sql::equal)).toList());
  }

  private Term quantified(Field<?> field, QueryPart operand, QOM.Quantifier quantifier) {
    if (operand instanceof QOM.QuantifiedArray<?> options && options.$arg1() == quantifier) {
      Field<?> array = options.$arg2();
      if (array instanceof QOM.Cast<?> cast && cast.getType() == String[].class) {
        array = cast.$field();
      }
      if (array instanceof QOM.Array<?> literal) {
        return in(field, literal.$elements());
      }
    }
    return Term.OPAQUE;
  }

  private Term value(QueryPart part) {
    if (part instanceof Param<?> literal) {
      Object value = literal(literal.getValue());
      return (values, known) -> value;
    }
    if (part instanceof TableField<?, ?> field && isOwn(field)) {
      return column(model.columns[model.indexOf(field.getName())]);
    }
    if (part instanceof QOM.Cast<?> cast) {
      return compile(cast.$field()).map(value -> sql.cast(value, cast.getDataType()));
    }
    if (part instanceof QOM.ConditionAsField nested) {
      return compile(nested.$arg1());
    }
    if (part instanceof QOM.Add<?> sum) {
      return arithmetic(sum.$arg1(), sum.$arg2(), BigDecimal::add);
    }
    if (part instanceof QOM.Sub<?> difference) {
      return arithmetic(difference.$arg1(), difference.$arg2(), BigDecimal::subtract);
    }
    if (part instanceof QOM.Mul<?> product) {
      return arithmetic(product.$arg1(), product.$arg2(), BigDecimal::multiply);
    }
    if (part instanceof QOM.Neg<?> negated) {
      return arithmetic(DSL.inline(0), negated.$arg1(), BigDecimal::subtract);
    }
    if (part instanceof QOM.Abs<?> abs) {
      return arithmetic(abs.$arg1(), DSL.inline(0), (number, unused) -> number.abs());
    }
    if (part instanceof QOM.CharLength length) {
      return compile(length.$arg1()).map(sql::length);
    }
    if (part instanceof QOM.Trim trim && trim.$arg2() == null) {
      return text(trim.$arg1(), String::strip);
    }
    if (part instanceof QOM.Lower lower) {
      return text(lower.$arg1(), text -> text.toLowerCase(Locale.ROOT));
    }
    if (part instanceof QOM.Upper upper) {
      return text(upper.$arg1(), text -> text.toUpperCase(Locale.ROOT));
    }
    if (part instanceof QOM.Coalesce<?> coalesce) {
      List<Term> options = coalesce.$arg1().stream().map(this::compile).toList();
      return (values, known) ->
          options.stream()
              .map(term -> term.of(values, known))
              .filter(Objects::nonNull)
              .findFirst()
              .orElse(null);
    }
    return Term.OPAQUE;
  }

  private boolean isOwn(Field<?> field) {
    String[] name = field.getQualifiedName().getName();
    return model.indexOf(field.getName()) >= 0
        && (name.length < 2 || name[name.length - 2].equalsIgnoreCase(model.table.getName()));
  }

  private Term arithmetic(Field<?> left, Field<?> right, BinaryOperator<BigDecimal> operator) {
    return compile(left).with(compile(right), (a, b) -> sql.calculate(a, b, operator));
  }

  private Term text(Field<?> operand, UnaryOperator<String> function) {
    return compile(operand).map(value -> sql.transform(value, function));
  }

  private Term column(Column column) {
    return (values, known) -> {
      if (known != null && !certainty.of(known, column.index)) {
        return Term.UNSURE;
      }
      Object value =
          column.operand(known != null ? known.get(column.index) : values.get(column.index));
      return value instanceof EnumType constant ? constant.getLiteral() : value;
    };
  }

  private static @Nullable Object literal(@Nullable Object value) {
    if (value instanceof java.sql.Date date) {
      return date.toLocalDate();
    }
    if (value instanceof Timestamp moment) {
      return moment.toLocalDateTime();
    }
    if (value instanceof BigInteger || value instanceof Short || value instanceof Byte) {
      return Numbers.decimal((Number) value);
    }
    return value instanceof Float ? Term.UNSURE : value;
  }
}
