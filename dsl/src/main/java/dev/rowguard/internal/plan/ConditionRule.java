package dev.rowguard.internal.plan;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Views;
import dev.rowguard.internal.condition.RowCondition;
import dev.rowguard.internal.condition.SqlText;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.failure.Trust;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.rule.When;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.internal.schema.TableFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jooq.Check;
import org.jooq.Condition;
import org.jooq.Domain;
import org.jooq.SQLDialect;
import org.jooq.impl.DSL;

/**
 * A CHECK constraint or a user's condition.
 *
 * @param active false if the user has removed it, so that only the database's error names it
 */
public record ConditionRule(RowCondition sql, Declaration declaration, boolean active) {
  static List<ConditionRule> of(TableModel model, Overrides overrides) {
    List<ConditionRule> rules = new ArrayList<>();
    if (model.facts != null && !model.facts.checks().isEmpty()) {
      for (TableFacts.CheckFacts check : model.facts.checks()) {
        Condition condition = DSL.condition(DSL.raw(check.sql()));
        rules.add(ofSchema(model, overrides, check.name(), condition, check.general()));
      }
    } else {
      for (Check<?> check : model.table.getChecks()) {
        // A check that the catalogue does not show may have been dropped.
        boolean enforced = check.enforced() && model.facts == null;
        rules.add(ofSchema(model, overrides, check.getName(), check.condition(), enforced));
      }
    }
    // The catalogue's checks include those of domains.
    if (model.facts == null) {
      for (Column column : model.columns) {
        rules.addAll(ofDomain(model, overrides, column));
      }
    }
    for (Declaration declaration : overrides.rules) {
      if (declaration.rule() instanceof Rule.Sql own) {
        rules.add(
            new ConditionRule(new RowCondition(model, own.condition(), false), declaration, true));
      }
    }
    return List.copyOf(rules);
  }

  private static List<ConditionRule> ofDomain(
      TableModel model, Overrides overrides, Column column) {
    Domain<?> domain = column.field.getDataType().getDomain();
    if (domain == null || column.kind == Kind.ARRAY) {
      return List.of();
    }
    List<ConditionRule> rules = new ArrayList<>();
    for (Check<?> check : domain.getChecks()) {
      // Generated code gives it no name, and from PostgreSQL it keeps its keyword.
      String sql =
          SqlText.render(check.condition(), SQLDialect.DEFAULT).replaceFirst("^\\(CHECK ", "(");
      String name = check.getName().isEmpty() ? domain.getName() : check.getName();
      Condition onColumn = DSL.condition(SqlText.forColumn(sql, column.field.getName()));
      rules.add(ofSchema(model, overrides, name, onColumn, check.enforced()));
    }
    return rules;
  }

  private static ConditionRule ofSchema(
      TableModel model, Overrides overrides, String name, Condition condition, boolean enforced) {
    RowCondition sql = new RowCondition(model, condition, true);
    FailureSpec spec = overrides.spec(Codes.CHECK_VIOLATED, name, List.of(), sql.columns.columns);
    boolean garbled = model.dialect.isGarbled(SqlText.render(condition, SQLDialect.DEFAULT));
    return new ConditionRule(
        sql,
        new Declaration(name, When.ALWAYS, new Rule.Sql(condition, List.of()), spec),
        enforced && !garbled && !overrides.isRemoved(spec));
  }

  public FailureSpec spec() {
    return declaration.spec();
  }

  /** Reports what is certain, and answers whether only the database can tell. */
  boolean judgeOrDoubt(Change change, RowFailures failures) {
    if (!isDue(change) || !declaration.appliesTo(change, failures)) {
      return false;
    }
    Change subject = subject(change);
    RowCondition.Answer answer = sql.judge(subject);
    if (answer == RowCondition.Answer.FAILS) {
      report(subject, failures);
    }
    boolean unsure = answer == RowCondition.Answer.UNSURE;
    if (unsure && !spec().fromSchema() && !change.isRowless() && !sql.canAsk(change)) {
      failures.leaveOpen(declaration);
    }
    return unsure;
  }

  /** The change as this rule is to see it. */
  public Change subject(Change change) {
    return spec().fromSchema() ? Views.withDefaults(change, sql.columns.columns) : change;
  }

  public void report(Change change, RowFailures failures) {
    int[] columns = sql.columns.columns;
    Trust trust = spec().fromSchema() ? Certainty.ofRow(change, columns) : Trust.CERTAIN;
    failures.add(trust, spec(), change.valueOf(columns), Map.of());
  }

  boolean needsStoredRow(Change change) {
    if (!isDue(change) || !declaration.when().covers(change.operation)) {
      return false;
    }
    int[] kept = Arrays.stream(sql.columns.columns).filter(i -> !change.isWritten(i)).toArray();
    if (Arrays.stream(kept).anyMatch(change::isInDoubt)) {
      return true;
    }
    // What was fetched may have changed since, so it is no ground for a refusal.
    return kept.length > 0
        && spec().fromSchema()
        && sql.judge(change) != RowCondition.Answer.PASSES;
  }

  private boolean isDue(Change change) {
    return active
        && !(change.isLenient() && spec().fromSchema())
        && (change.operation != Operation.UPDATE
            || declaration.when().inBlock()
            || change.writesAny(sql.columns.columns));
  }
}
