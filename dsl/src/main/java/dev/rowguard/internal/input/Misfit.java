package dev.rowguard.internal.input;

import dev.rowguard.internal.failure.FailureSpec;
import org.jspecify.annotations.Nullable;

/** Tells that a value has no faithful counterpart in a column's type. */
final class Misfit extends Exception {
  private static final long serialVersionUID = 1L;

  final transient FailureSpec expected;

  /** The class of a value that is of no kind that Rowguard converts. */
  final @Nullable Class<?> alien;

  Misfit(FailureSpec expected) {
    this(expected, null);
  }

  Misfit(FailureSpec expected, @Nullable Class<?> alien) {
    super(null, null, false, false);
    this.expected = expected;
    this.alien = alien;
  }
}
