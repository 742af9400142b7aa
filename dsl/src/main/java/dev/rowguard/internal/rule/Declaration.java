package dev.rowguard.internal.rule;

import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.change.Showing;
import dev.rowguard.internal.change.Unset;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.RowFailures;
import dev.rowguard.internal.schema.TableModel;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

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

  /** Whether the rule's blocks take in the change. */
  public boolean appliesTo(Change change, RowFailures failures) {
    return when.inBlock()
        ? when.covers(change.operation) && holdsFor(change, failures)
        : change.operation != Operation.DELETE;
  }

  /** Whether the rule's condition is known to hold for the row that the change leaves. */
  public boolean holdsFor(Change change, RowFailures failures) {
    return when.condition() == null
        || Boolean.TRUE.equals(ask(List.of(change), failures, () -> when.holdsFor(change.view())));
  }

  /** The same for a row that is stored or withheld, which no later check will see. */
  public boolean holdsForStored(TableModel model, TableRecord<?> row) {
    try {
      return when.holdsFor(row);
    } catch (Exception e) {
      if (Unset.readBy(e, model, row).isEmpty()) {
        throw broke(model, e);
      }
      return false;
    }
  }

  /**
   * Runs the user's code on rows as they will be stored. If it needs what is not known yet, or
   * missing, the rule is left open, and the answer is null.
   *
   * @param shown the changes whose records the code can reach, at least one
   */
  public <T> @Nullable T ask(List<Change> shown, RowFailures failures, Supplier<T> code) {
    T answer = null;
    try {
      answer = Showing.ask(shown, code);
    } catch (Exception e) {
      BrokenRule bug = broke(shown.get(0).model, e);
      if (shown.stream()
          .allMatch(row -> row.isLanded() || Unset.readBy(e, row.model, row.view()).isEmpty())) {
        throw bug;
      }
      failures.skip(bug);
    }
    if (answer == null && !shown.get(0).isRowless()) {
      failures.leaveOpen(this);
    }
    return answer;
  }

  /** The same for code without an answer; gives whether it has run to its end. */
  public boolean show(List<Change> shown, RowFailures failures, Runnable code) {
    Supplier<Boolean> whole =
        () -> {
          code.run();
          return true;
        };
    return ask(shown, failures, whole) != null;
  }

  /** Whether the change tells the value. If only its write will, the rule is left open. */
  public boolean knows(Change change, int column, RowFailures failures) {
    if (change.isUnseen(column)) {
      failures.leaveOpen(this);
    }
    return change.isKnown(column);
  }

  /** Runs the user's code, so that whatever it throws names this rule. */
  public <T> T guarded(TableModel model, Supplier<T> code) {
    try {
      return code.get();
    } catch (Exception e) {
      throw broke(model, e);
    }
  }

  public BrokenRule broke(TableModel model, Exception cause) {
    String attribute = Unset.attributeOf(cause, model);
    String hint =
        attribute == null
            ? ""
            : ". It reads the not-null attribute '%s', which has no value: it is not set, not fetched or"
                    .formatted(attribute)
                + " not generated yet, or it is read from an insert's original().";
    return cause instanceof BrokenRule inner
        ? inner
        : new BrokenRule(
            "The rule %s on table %s threw %s%s"
                .formatted(name, model.table.getName(), cause, hint),
            cause);
  }
}
