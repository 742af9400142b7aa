package dev.rowguard;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.plan.Listing;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.HistoryRule;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.rule.When;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** What a builder has been told so far, the block it is in, and which calls make sense there. */
final class Declarations {
  private final List<Declaration> all = new ArrayList<>();
  private When when = When.ALWAYS;
  private boolean lastCanBeAltered;

  List<Declaration> toList() {
    return List.copyOf(all);
  }

  void builtIn(Rule rule, FailureSpec spec) {
    boolean needsUpdate = rule instanceof HistoryRule && !when.covers(Operation.UPDATE);
    if (needsUpdate || (rule.locks() && when.covers(Operation.DELETE))) {
      throw new IllegalArgumentException(
          Listing.nameOf(spec) + " can never fail in a block for " + when.operations());
    }
    add(Listing.nameOf(spec), rule, spec, true);
  }

  void onValue(Rule rule, FailureSpec spec) {
    add(Listing.nameOf(spec), rule, spec, false);
  }

  void lambda(Object lambda, Rule rule) {
    add(Lambdas.nameOf(lambda), rule, Declaration.NONE, false);
  }

  void removal(Predicate<FailureSpec> matches) {
    requireOutsideBlocks("without");
    add("without", new Rule.Removal(matches), Declaration.NONE, false);
  }

  void naming(Rule.Naming naming) {
    requireOutsideBlocks(naming.raised() ? "raised" : "constraint");
    add(naming.name(), naming, Declaration.NONE.supplying("constraint"), true);
  }

  void block(UnaryOperator<When> narrow, Runnable declare) {
    When outer = when;
    when = narrow.apply(outer);
    lastCanBeAltered = false;
    try {
      declare.run();
    } finally {
      when = outer;
      lastCanBeAltered = false;
    }
  }

  void alterLast(String method, UnaryOperator<FailureSpec> change) {
    if (!lastCanBeAltered) {
      throw new IllegalStateException(
          method
              + " must come right after a built-in rule on the record, or a constraint."
              + " For a value or in a lambda, call it on that rule or failure.");
    }
    Declaration last = all.get(all.size() - 1);
    FailureSpec changed = change.apply(last.spec());
    if (changed.warning() && last.rule() instanceof Rule.Naming) {
      throw new IllegalStateException("A constraint of the database cannot be a mere warning");
    }
    all.set(all.size() - 1, last.with(changed));
  }

  private void add(String name, Rule rule, FailureSpec spec, boolean canBeAltered) {
    all.add(new Declaration(name, when, rule, spec));
    lastCanBeAltered = canBeAltered;
  }

  private void requireOutsideBlocks(String method) {
    if (when.condition() != null || !when.covers(Operation.AUDIT)) {
      throw new IllegalStateException(method + " cannot depend on the row or the operation");
    }
  }
}
