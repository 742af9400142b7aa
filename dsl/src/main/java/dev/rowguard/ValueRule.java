package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.rule.FieldRule;
import dev.rowguard.internal.rule.Part;
import dev.rowguard.internal.value.Bounds;
import java.lang.invoke.MethodType;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/**
 * An immutable rule on a single value. {@link ValueRules} has the built-in ones.
 *
 * @param <T> the type of the value
 */
public final class ValueRule<T> {
  private final FailureSpec spec;
  private final Predicate<Object> test;
  private final boolean required;
  private final List<Part> path;
  private final @Nullable Bounds bounds;
  private final List<?> listed;

  private ValueRule(
      FailureSpec spec,
      Predicate<Object> test,
      boolean required,
      List<Part> path,
      @Nullable Bounds bounds,
      List<?> listed) {
    this.spec = spec;
    this.test = test;
    this.required = required;
    this.path = path;
    this.bounds = bounds;
    this.listed = listed;
  }

  /** A rule that fails with {@code code} where {@code passes} is false. Null passes unasked. */
  public static <T> ValueRule<T> of(String code, Predicate<? super T> passes) {
    return ValueRule.<T>builtIn(code, requireNonNull(passes, "passes")).within(null);
  }

  static <T> ValueRule<T> builtIn(String code, Predicate<? super T> passes) {
    return builtIn(FailureSpec.of(code), passes);
  }

  @SuppressWarnings("unchecked")
  static <T> ValueRule<T> builtIn(FailureSpec spec, Predicate<? super T> passes) {
    Predicate<Object> test = (Predicate<Object>) passes;
    return new ValueRule<>(spec, test, false, List.of(), Bounds.passing(test), List.of());
  }

  static <T> ValueRule<T> refusingNull(FailureSpec spec) {
    return new ValueRule<>(spec, value -> true, true, List.of(), Bounds.ALL, List.of());
  }

  static <T> ValueRule<T> listing(String code, List<?> values, Predicate<Object> passes) {
    return new ValueRule<>(
        FailureSpec.of(code).argument("values", values),
        passes,
        false,
        List.of(),
        Bounds.passing(passes),
        values);
  }

  /** Says which values certainly pass, where that is quicker to tell than by the test. */
  ValueRule<T> within(@Nullable Bounds passing) {
    return new ValueRule<>(spec, test, required, path, passing, listed);
  }

  /** Adds a named argument, which a message set after it may show as {@code {name}}. */
  public ValueRule<T> argument(String name, Object value) {
    return with(spec.argument(name, value));
  }

  /**
   * Replaces the description. It may show {@code {value}}, {@code {field}} and the arguments.
   *
   * @throws IllegalArgumentException for any other placeholder
   */
  public ValueRule<T> message(String template) {
    return with(spec.message(template));
  }

  /** Replaces the code. */
  public ValueRule<T> code(String code) {
    return with(spec.code(code));
  }

  /** Attaches an object of yours to each failure. */
  public ValueRule<T> payload(Object payload) {
    return with(spec.payload(requireNonNull(payload, "payload")));
  }

  /** Makes each failure a warning, which lets the write go ahead. */
  public ValueRule<T> warning() {
    return with(spec.asWarning());
  }

  private ValueRule<T> with(FailureSpec changed) {
    return new ValueRule<>(changed, test, required, path, bounds, listed);
  }

  /** The same rule on a part of a larger value. */
  <W> ValueRule<W> under(Part part) {
    return new ValueRule<>(
        part instanceof Part.Elements ? spec.supplying(Failure.ELEMENT_INDEX) : spec,
        test,
        required,
        Stream.concat(Stream.of(part), path.stream()).toList(),
        null,
        listed);
  }

  void declare(Declarations declarations, Field<?> field, int column) {
    Class<?> type = field.getType();
    for (Part part : path) {
      type =
          part instanceof Part.Elements && type.isArray() ? type.getComponentType() : Object.class;
    }
    // A converter may name a primitive class, whose values reach a rule boxed.
    type = MethodType.methodType(type).wrap().returnType();
    // Java widens oneOf(1) to a rule on any object, which then fits a field of any type.
    for (Object value : listed) {
      if (!type.isInstance(value)) {
        throw new IllegalArgumentException(
            "%s holds %s, which never equals the %s %s"
                .formatted(
                    field.getName(),
                    type.getSimpleName(),
                    value.getClass().getSimpleName(),
                    value));
      }
    }
    declarations.onValue(
        new FieldRule(column, test, required, path, bounds), spec.on(List.of(field)));
  }
}
