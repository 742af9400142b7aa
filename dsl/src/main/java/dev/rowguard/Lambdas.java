package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.record.Dirty;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.LambdaRule;
import dev.rowguard.internal.rule.Rule;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jooq.Record;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Fits the user's typed lambdas to the engine, which knows records only by their table. */
@SuppressWarnings("unchecked")
final class Lambdas {
  private Lambdas() {}

  static <R extends Record> Rule record(RecordRule<R> rule) {
    return new LambdaRule(
        Lambdas.<R, R, TableRecord<?>>related((row, same, failures) -> rule.check(row, failures)));
  }

  static <R extends Record> Rule predicate(Predicate<? super R> passes) {
    requireNonNull(passes, "passes");
    return new LambdaRule(
        (change, row, declaration, found) -> {
          if (!passes.test((R) row)) {
            int[] blamed = change.model.indexesOf(declaration.spec().fields());
            found.add(declaration.spec(), blamed.length == 0 ? null : change.valueOf(blamed));
          }
        });
  }

  static <R extends Record, T, U> Rule.Body<U> related(RelatedRule<R, T> rule) {
    return (change, related, declaration, found) -> {
      Failures<R> failures = new Failures<>(change);
      try {
        rule.check((R) change.view(), (T) related, failures);
      } finally {
        failures.close(declaration, found);
      }
    };
  }

  static <R extends Record> Rule.OnAll batch(BatchRule<R> rule) {
    return (changes, db, declaration, found) -> {
      BatchFailures<R> failures = new BatchFailures<>(changes);
      rule.check(changes.stream().map(change -> (R) change.view()).toList(), db, failures);
      failures.close(declaration, found);
    };
  }

  static <R extends Record> Rule last(
      Table<R> table, @Nullable Function<? super R, @Nullable String> lock, BatchRule<R> rule) {
    if (table.getPrimaryKey() == null) {
      throw new IllegalArgumentException(
          "beforeCommit finds rows by their primary key, and " + table.getName() + " has none");
    }
    return new Rule.Final(batch(rule), lock == null ? null : record -> lock.apply((R) record));
  }

  static <R extends Record> Rule preparation(Consumer<? super R> step) {
    return new Rule.Preparation(record -> step.accept((R) record), true);
  }

  static <T> Rule normalization(int column, Function<? super T, ? extends @Nullable T> step) {
    return new Rule.Preparation(
        record -> {
          Object value = record.get(column);
          if (value != null
              && Dirty.isWritten(
                  Tables.impl(record), column, Dirty.writesModifiedOnly(record.configuration()))) {
            Dirty.set(record, column, step.apply((T) value));
          }
        },
        false);
  }

  static <R extends Record> Predicate<TableRecord<?>> condition(Predicate<? super R> test) {
    requireNonNull(test, "condition");
    return record -> test.test((R) record);
  }

  /** A class goes by its name, and a lambda by the line that declares it. */
  static String nameOf(Object rule) {
    Class<?> type = requireNonNull(rule, "rule").getClass();
    if (!type.isSynthetic() && !type.isAnonymousClass()) {
      return type.getSimpleName();
    }
    return StackWalker.getInstance()
        .walk(frames -> frames.filter(frame -> !isDeclaring(frame.getClassName())).findFirst())
        .map(frame -> "at " + frame.getFileName() + ":" + frame.getLineNumber())
        .orElse(type.getName());
  }

  private static boolean isDeclaring(String className) {
    return className.equals(Lambdas.class.getName())
        || className.equals("dev.rowguard.Declarations")
        || className.equals("dev.rowguard.RulesBuilder")
        || className.equals("dev.rowguard.kotlin.TableScope");
  }
}
