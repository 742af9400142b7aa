package dev.rowguard.internal.failure;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Keeps each record's provenance for as long as the record lives. jOOQ gives a record no place for
 * it, and compares records by their values.
 */
public final class Provenances {
  private static final ReferenceQueue<Object> GONE = new ReferenceQueue<>();
  private static final Map<Key, Provenance> ALL = new ConcurrentHashMap<>();

  /**
   * The records with faults that no check has seen yet, and the id of the thread that filled each.
   */
  private static final Map<Key, Long> UNSEEN = new ConcurrentHashMap<>();

  /** So that a look-up allocates nothing. It is held weakly, to pin no class loader. */
  private static final ThreadLocal<WeakReference<Probe>> PROBE = new ThreadLocal<>();

  private interface Key {
    @Nullable Object get();
  }

  private static final class Held extends WeakReference<Object> implements Key {
    private final int hash;

    Held(Object record) {
      super(record, GONE);
      hash = System.identityHashCode(record);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return this == other || (other instanceof Key key && get() != null && get() == key.get());
    }

    @Override
    public int hashCode() {
      return hash;
    }
  }

  private static final class Probe implements Key {
    private @Nullable Object record;

    @Override
    public @Nullable Object get() {
      return record;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key key && record == key.get();
    }

    @Override
    public int hashCode() {
      return System.identityHashCode(record);
    }
  }

  private Provenances() {}

  /** The record's provenance as its values now stand. What has been mended once stays so. */
  public static Provenance of(TableRecord<?> record) {
    Provenance kept = find(record);
    Provenance current = kept.current(record);
    if (current != kept) {
      set(record, current);
    }
    return current;
  }

  private static Provenance find(TableRecord<?> record) {
    if (ALL.isEmpty()) {
      return Provenance.NONE;
    }
    sweep();
    WeakReference<Probe> kept = PROBE.get();
    Probe probe = kept == null ? null : kept.get();
    if (probe == null) {
      probe = new Probe();
      PROBE.set(new WeakReference<>(probe));
    }
    probe.record = record;
    Provenance found = ALL.getOrDefault(probe, Provenance.NONE);
    probe.record = null;
    return found;
  }

  /** Whether some of the record's input is neither in it nor mended. */
  public static boolean hasFaults(TableRecord<?> record) {
    return !find(record).faults().isEmpty() && !of(record).faults().isEmpty();
  }

  public static void set(TableRecord<?> record, Provenance provenance) {
    sweep();
    if (provenance == Provenance.NONE) {
      ALL.remove(new Held(record));
    } else {
      ALL.put(new Held(record), provenance);
    }
  }

  /** Notes whether the record has faults that nobody has been told of. */
  public static void markUnseen(TableRecord<?> record, boolean unseen) {
    if (unseen) {
      UNSEEN.put(new Held(record), Thread.currentThread().getId());
    } else {
      UNSEEN.remove(new Held(record));
    }
  }

  /** Those of them that this thread has filled. */
  public static List<TableRecord<?>> unseen() {
    if (UNSEEN.isEmpty()) {
      return List.of();
    }
    List<TableRecord<?>> records = new ArrayList<>();
    UNSEEN.forEach(
        (key, thread) -> {
          if (thread == Thread.currentThread().getId()
              && key.get() instanceof TableRecord<?> record) {
            records.add(record);
          }
        });
    return records;
  }

  private static void sweep() {
    for (Reference<?> gone = GONE.poll(); gone != null; gone = GONE.poll()) {
      ALL.remove((Key) gone);
      UNSEEN.remove((Key) gone);
    }
  }
}
