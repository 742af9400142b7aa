package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.Fault;
import dev.rowguard.internal.plan.Listing;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.FieldRule;
import dev.rowguard.internal.rule.When;
import dev.rowguard.internal.value.Bounds;
import java.util.List;
import java.util.function.Predicate;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/**
 * An immutable rule on a single value. {@link ValueRules} has the built-in ones.
 *
 * @param <T> the type of the value
 */
public final class ValueRule<T> {
  private final Fault fault;
  private final Predicate<Object> test;
  private final boolean required;
  private final int depth;
  private final @Nullable Bounds bounds;

  ValueRule(
      Fault fault, Predicate<Object> test, boolean required, int depth, @Nullable Bounds bounds) {
    this.bounds = bounds;
    this.fault = fault;
    this.test = test;
    this.required = required;
    this.depth = depth;
  }

  /** A rule that fails with {@code code} where {@code passes} is false. Null passes unasked. */
  public static <T> ValueRule<T> of(String code, Predicate<? super T> passes) {
    return ValueRule.<T>builtIn(code, requireNonNull(passes, "passes")).within(null);
  }

  static <T> ValueRule<T> builtIn(String code, Predicate<? super T> passes) {
    return builtIn(Fault.of(code), passes);
  }

  @SuppressWarnings("unchecked")
  static <T> ValueRule<T> builtIn(Fault fault, Predicate<? super T> passes) {
    Predicate<Object> test = (Predicate<Object>) passes;
    return new ValueRule<>(fault, test, false, 0, Bounds.passing(test));
  }

  /** Says which values certainly pass, where that is quicker to tell than by the test. */
  ValueRule<T> within(@Nullable Bounds passing) {
    return new ValueRule<>(fault, test, required, depth, passing);
  }

  /** Adds a named argument, which a message set after it may show as {@code {name}}. */
  public ValueRule<T> argument(String name, Object value) {
    return with(fault.argument(name, value));
  }

  /**
   * Replaces the description. It may show {@code {value}}, {@code {field}} and the arguments.
   *
   * @throws IllegalArgumentException for any other placeholder
   */
  public ValueRule<T> message(String template) {
    return with(fault.message(template));
  }

  /** Replaces the code. */
  public ValueRule<T> code(String code) {
    return with(fault.code(code));
  }

  /** Attaches an object of yours to each failure. */
  public ValueRule<T> payload(Object payload) {
    return with(fault.payload(requireNonNull(payload, "payload")));
  }

  /** Makes each failure a warning, which lets the write go ahead. */
  public ValueRule<T> warning() {
    return with(fault.asWarning());
  }

  private ValueRule<T> with(Fault changed) {
    return new ValueRule<>(changed, test, required, depth, bounds);
  }

  <A> ValueRule<A> forElements() {
    return new ValueRule<>(fault.supplying("index"), test, required, depth + 1, null);
  }

  Declaration declare(When when, Field<?> field, int column) {
    Fault blaming = fault.on(List.of(field));
    return new Declaration(
        Listing.nameOf(blaming),
        when,
        new FieldRule(column, test, required, depth, bounds),
        blaming);
  }
}
