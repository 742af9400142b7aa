package dev.rowguard.internal.rule;

import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.schema.TableModel;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * A rule with its circumstances.
 *
 * @param name what to call the rule if it throws
 * @param spec what it reports; a lambda brings its own
 * @param muted the failures of a lambda that the user has removed
 */
public record Declaration(
    String name, When when, Rule rule, FailureSpec spec, Predicate<FailureSpec> muted) {
  /** The spec of a declaration that has none of its own. */
  public static final FailureSpec NONE = FailureSpec.of("NONE");

  public Declaration(String name, When when, Rule rule, FailureSpec spec) {
    this(name, when, rule, spec, unused -> false);
  }

  public boolean hasSpec() {
    return !spec.builtIn().equals(NONE.builtIn());
  }

  public Declaration with(FailureSpec newSpec) {
    return new Declaration(name, when, rule, newSpec, muted);
  }

  public Declaration muting(Predicate<FailureSpec> more) {
    return new Declaration(name, when, rule, spec, muted.or(more));
  }

  /** Runs the user's code, so that whatever it throws names this rule. */
  public <T> T guarded(TableModel model, Supplier<T> code) {
    try {
      return code.get();
    } catch (Exception e) {
      throw broke(model, e);
    }
  }

  public void guarded(TableModel model, Runnable code) {
    try {
      code.run();
    } catch (Exception e) {
      throw broke(model, e);
    }
  }

  public BrokenRule broke(TableModel model, Exception cause) {
    return cause instanceof BrokenRule inner
        ? inner
        : new BrokenRule(
            "The rule %s on table %s threw %s".formatted(name, model.table.getName(), cause),
            cause);
  }
}
