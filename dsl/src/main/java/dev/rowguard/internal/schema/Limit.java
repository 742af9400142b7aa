package dev.rowguard.internal.schema;

import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.value.Bounds;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The values that fit a column. */
public interface Limit {
  /** The failure of a bound value that does not fit, or null. */
  @Nullable FailureSpec broken(Object bound);

  /** Every failure that {@link #broken} can give. */
  List<FailureSpec> specs();

  /** Values that certainly fit. */
  Bounds bounds();

  /** A limit with a single failure. */
  static Limit of(FailureSpec spec, Predicate<Object> fits) {
    return of(spec, Bounds.passing(fits), fits);
  }

  static Limit of(FailureSpec spec, Bounds bounds, Predicate<Object> fits) {
    return new Limit() {
      @Override
      public Bounds bounds() {
        return bounds;
      }

      @Override
      public @Nullable FailureSpec broken(Object bound) {
        return fits.test(bound) ? null : spec;
      }

      @Override
      public List<FailureSpec> specs() {
        return List.of(spec);
      }
    };
  }

  /** Reports the first limit's failure, or else the next one's. Either may be missing. */
  static @Nullable Limit both(@Nullable Limit first, @Nullable Limit next) {
    if (first == null || next == null) {
      return first == null ? next : first;
    }
    return new Limit() {
      @Override
      public Bounds bounds() {
        return first.bounds().and(next.bounds());
      }

      @Override
      public @Nullable FailureSpec broken(Object bound) {
        FailureSpec spec = first.broken(bound);
        return spec != null ? spec : next.broken(bound);
      }

      @Override
      public List<FailureSpec> specs() {
        return Stream.concat(first.specs().stream(), next.specs().stream()).toList();
      }
    };
  }
}
