package dev.rowguard.internal.failure;

import static java.util.Objects.requireNonNull;

import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/**
 * All that is known about a failure before there is a record: built once, when a rule is declared.
 *
 * @param builtIn the key of the built-in message, which outlives a change of code
 * @param measures arguments that are derived from the value, and only when someone asks for them
 * @param supplied the names of arguments that the rule gives with each failure
 */
public record FailureSpec(
    String code,
    String builtIn,
    List<Field<?>> fields,
    Map<String, Object> arguments,
    Map<String, Function<Object, Object>> measures,
    Set<String> supplied,
    @Nullable Template message,
    @Nullable Object payload,
    boolean warning,
    boolean fromSchema) {

  public static FailureSpec of(String code) {
    return new FailureSpec(
        checked(code), code, List.of(), Map.of(), Map.of(), Set.of(), null, null, false, false);
  }

  /** A failure of a constraint of the database. */
  public static FailureSpec ofSchema(String code, List<? extends Field<?>> fields) {
    return of(code).on(fields).edit(draft -> draft.fromSchema = true);
  }

  public FailureSpec on(List<? extends Field<?>> blamed) {
    return edit(draft -> draft.fields = List.copyOf(blamed));
  }

  public FailureSpec code(String newCode) {
    return edit(draft -> draft.code = checked(newCode));
  }

  /** Whether this is its code, or the built-in one that it had before it was given another. */
  public boolean answersTo(String wanted) {
    return code.equals(wanted) || builtIn.equals(wanted) || builtIn.startsWith(wanted + "#");
  }

  /** Picks one of the code's several built-in messages. */
  public FailureSpec variant(String name) {
    return edit(draft -> draft.builtIn = code + "#" + name);
  }

  public FailureSpec argument(String name, Object value) {
    requireNonNull(value, () -> "The argument " + name + " is null");
    return edit(draft -> draft.arguments = with(arguments, requireNonNull(name, "name"), value));
  }

  public FailureSpec measure(String name, Function<Object, Object> measure) {
    return edit(draft -> draft.measures = with(measures, name, measure));
  }

  public FailureSpec supplying(String... names) {
    Set<String> all = new HashSet<>(supplied);
    Collections.addAll(all, names);
    return edit(draft -> draft.supplied = Set.copyOf(all));
  }

  public FailureSpec message(String template) {
    Set<String> known = new HashSet<>(List.of("field", "value"));
    known.addAll(arguments.keySet());
    known.addAll(measures.keySet());
    known.addAll(supplied);
    return message(Template.strict(requireNonNull(template, "message"), known));
  }

  public FailureSpec message(@Nullable Template template) {
    return edit(draft -> draft.message = template);
  }

  public FailureSpec payload(@Nullable Object newPayload) {
    return edit(draft -> draft.payload = newPayload);
  }

  public FailureSpec asWarning() {
    return edit(draft -> draft.warning = true);
  }

  private static String checked(String code) {
    if (requireNonNull(code, "code").isBlank()) {
      throw new IllegalArgumentException("A code must not be blank");
    }
    return code;
  }

  private static <V> Map<String, V> with(Map<String, V> map, String key, V value) {
    Map<String, V> copy = new LinkedHashMap<>(map);
    copy.put(key, value);
    return Collections.unmodifiableMap(copy);
  }

  private FailureSpec edit(Consumer<Draft> change) {
    Draft draft = new Draft();
    change.accept(draft);
    return new FailureSpec(
        draft.code,
        draft.builtIn,
        draft.fields,
        draft.arguments,
        draft.measures,
        draft.supplied,
        draft.message,
        draft.payload,
        draft.warning,
        draft.fromSchema);
  }

  private final class Draft {
    String code = FailureSpec.this.code;
    String builtIn = FailureSpec.this.builtIn;
    List<Field<?>> fields = FailureSpec.this.fields;
    Map<String, Object> arguments = FailureSpec.this.arguments;
    Map<String, Function<Object, Object>> measures = FailureSpec.this.measures;
    Set<String> supplied = FailureSpec.this.supplied;
    @Nullable Template message = FailureSpec.this.message;
    @Nullable Object payload = FailureSpec.this.payload;
    boolean warning = FailureSpec.this.warning;
    boolean fromSchema = FailureSpec.this.fromSchema;
  }
}
