package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.rule.Ambient;
import java.util.Optional;
import org.jooq.Configuration;
import org.jooq.DSLContext;

/**
 * Something that rules need to know about a write's circumstances, such as its user, its tenant or
 * its clock. Declare it as a constant, and read it in any rule, condition or {@code prepare} step.
 *
 * <p>Its value comes from the {@code DSLContext} that writes, if {@link #given} made that, or else
 * from {@link Rules#withContext}.
 *
 * @param <T> the value
 */
public final class RuleContext<T> {
  private final String name;

  private RuleContext(String name) {
    this.name = name;
  }

  /** A new context, which is equal to no other. The name is for error messages. */
  public static <T> RuleContext<T> named(String name) {
    return new RuleContext<>(requireNonNull(name, "name"));
  }

  /**
   * Derives a {@code DSLContext} whose writes have this value, as do its transactions on any
   * thread, its batches, and the records and DAOs that are attached to it.
   */
  public DSLContext given(DSLContext db, T value) {
    Configuration derived = db.configuration().derive();
    derived.data(this, requireNonNull(value, "value"));
    return derived.dsl();
  }

  /**
   * The value for the write that is being checked.
   *
   * @throws IllegalStateException if it has none
   */
  public T get() {
    return find()
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "The context "
                        + name
                        + " has no value here. Read it while a rule runs, and supply it with RuleContext.given or Rules.withContext."));
  }

  /** The value for the write that is being checked, if it has one. */
  @SuppressWarnings("unchecked")
  public Optional<T> find() {
    return Optional.ofNullable((T) Ambient.valueOf(this));
  }

  @Override
  public String toString() {
    return name;
  }
}
