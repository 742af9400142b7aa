package dev.rowguard.jooq.internal.listener;

import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.statement.Dmls;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.Set;
import org.jooq.Configuration;
import org.jooq.Query;
import org.jooq.Record;
import org.jooq.RecordListenerProvider;
import org.jooq.conf.InvocationOrder;
import org.jspecify.annotations.Nullable;

/** The writes under way on this thread, by which a statement finds its record. */
public final class Writes {
  /** Bounds what piles up if a listener after the guard's throws, which gives a write no End. */
  private static final int MAX_DEPTH = 16;

  private static final ThreadLocal<Writes> OF_THREAD = ThreadLocal.withInitial(Writes::new);

  private final Deque<Write> open = new ArrayDeque<>(MAX_DEPTH);
  private final Set<Write> claimed = Collections.newSetFromMap(new IdentityHashMap<>(2));

  private Writes() {}

  static void begin(Write write) {
    Writes writes = OF_THREAD.get();
    if (writes.open.size() == MAX_DEPTH) {
      writes.claimed.remove(writes.open.removeLast());
    }
    writes.open.push(write);
  }

  /** The write whose own statement this is, if any. */
  static @Nullable Write claim(Query query) {
    Writes writes = OF_THREAD.get();
    Write write = writes.open.peek();
    boolean own =
        write != null
            && query.configuration() == write.configuration
            && Dmls.targetOf(query) == write.record.getTable()
            && !writes.claimed.contains(write)
            && (isLastListener(write.configuration) || !write.checked || write.isBoundIn(query));
    return own && writes.claimed.add(write) ? write : null;
  }

  static void end(Record record, boolean failed) {
    Writes writes = OF_THREAD.get();
    if (!writes.open.isEmpty() && writes.isOpen(record)) {
      Write write;
      do {
        write = writes.open.pop();
        writes.claimed.remove(write);
        write.end(failed || write.record != record);
      } while (write.record != record);
    }
  }

  /**
   * Gives what ends the writes that begin from now on, if a listener's exception leaves any open.
   */
  public static Runnable mark() {
    Writes writes = OF_THREAD.get();
    Write outer = writes.open.peek();
    return () -> {
      while (OF_THREAD.get() == writes && !writes.open.isEmpty() && writes.open.peek() != outer) {
        end(writes.open.element().record, true);
      }
    };
  }

  private boolean isOpen(Record record) {
    return open.element().record == record
        || open.stream().anyMatch(write -> write.record == record);
  }

  private static boolean isLastListener(Configuration configuration) {
    RecordListenerProvider[] providers = configuration.recordListenerProviders();
    boolean reverse =
        configuration.settings().getRecordListenerStartInvocationOrder() == InvocationOrder.REVERSE;
    return providers[reverse ? 0 : providers.length - 1] instanceof Installation.Own;
  }
}
