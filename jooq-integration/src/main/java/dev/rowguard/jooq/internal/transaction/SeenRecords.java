package dev.rowguard.jooq.internal.transaction;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.record.Snapshot;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.HashMap;
import java.util.Map;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * The records that a transaction has written, as the user had them. They are held weakly: a record
 * that the user has let go needs no restoring, and a long transaction must not fill the heap.
 */
final class SeenRecords {
  /** A record, by its identity, and its place among those of its table. */
  private static class Key extends WeakReference<TableRecord<?>> {
    final int index;
    private final int hash;

    Key(TableRecord<?> record, @Nullable ReferenceQueue<TableRecord<?>> queue, int index) {
      super(record, queue);
      hash = System.identityHashCode(record);
      this.index = index;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return this == other || (other instanceof Key that && get() != null && get() == that.get());
    }

    @Override
    public int hashCode() {
      return hash;
    }
  }

  private static final class Seen extends Key {
    private final Snapshot first;
    private @Nullable Snapshot deleted;

    Seen(TableRecord<?> record, ReferenceQueue<TableRecord<?>> queue, Snapshot first, int index) {
      super(record, queue, index);
      this.first = first;
    }
  }

  private final Map<Key, Seen> seen = new HashMap<>();
  private final ReferenceQueue<TableRecord<?>> collected = new ReferenceQueue<>();

  /** Remembers the record's state before a write. */
  void add(TableRecord<?> record, Snapshot before, boolean deleting, int index) {
    for (Reference<?> gone = collected.poll(); gone != null; gone = collected.poll()) {
      seen.remove(gone);
    }
    Seen fresh = new Seen(record, collected, before, index);
    Seen entry = seen.putIfAbsent(fresh, fresh);
    if (entry == null) {
      entry = fresh;
    } else {
      entry.first.addEdits(before, entry.deleted);
    }
    entry.deleted = deleting ? new Snapshot(before) : null;
  }

  /** The index that the record was seen with, or -1. */
  int indexOf(TableRecord<?> record) {
    Key entry = seen.isEmpty() ? null : seen.get(new Key(record, null, -1));
    return entry == null ? -1 : entry.index;
  }

  /** Takes over what a nested transaction saw before it committed. */
  void addAll(SeenRecords inner) {
    for (Seen entry : inner.seen.values()) {
      TableRecord<?> record = entry.get();
      if (record != null) {
        add(record, new Snapshot(entry.first), false, entry.index);
        requireNonNull(seen.get(entry)).deleted = entry.deleted;
      }
    }
  }

  void restore() {
    for (Seen entry : seen.values()) {
      TableRecord<?> record = entry.get();
      if (record != null) {
        entry.first.addEdits(new Snapshot(record), entry.deleted);
        entry.first.restore(record);
      }
    }
    seen.clear();
  }
}
