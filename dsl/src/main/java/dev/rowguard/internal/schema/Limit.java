package dev.rowguard.internal.schema;

import dev.rowguard.internal.failure.Fault;
import dev.rowguard.internal.value.Bounds;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The values that fit a column. */
public interface Limit {
  /** The fault of a bound value that does not fit, or null. */
  @Nullable Fault broken(Object bound);

  /** Every fault that {@link #broken} can give. */
  List<Fault> faults();

  /** Values that certainly fit. */
  Bounds bounds();

  /** A limit with a single fault. */
  static Limit of(Fault fault, Predicate<Object> fits) {
    return of(fault, Bounds.passing(fits), fits);
  }

  static Limit of(Fault fault, Bounds bounds, Predicate<Object> fits) {
    return new Limit() {
      @Override
      public Bounds bounds() {
        return bounds;
      }

      @Override
      public @Nullable Fault broken(Object bound) {
        return fits.test(bound) ? null : fault;
      }

      @Override
      public List<Fault> faults() {
        return List.of(fault);
      }
    };
  }

  /** Reports this limit's fault, or else the other's. */
  default Limit then(@Nullable Limit next) {
    Limit first = this;
    return next == null
        ? this
        : new Limit() {
          @Override
          public Bounds bounds() {
            return first.bounds().and(next.bounds());
          }

          @Override
          public @Nullable Fault broken(Object bound) {
            Fault fault = first.broken(bound);
            return fault != null ? fault : next.broken(bound);
          }

          @Override
          public List<Fault> faults() {
            return Stream.concat(first.faults().stream(), next.faults().stream()).toList();
          }
        };
  }
}
