package dev.rowguard.jooq.internal.work;

import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.guard.Installation;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.ExecuteType;
import org.jooq.Record;
import org.jooq.RecordContext;
import org.jooq.RecordListener;
import org.jooq.RecordListenerProvider;
import org.jooq.RecordType;
import org.jooq.SQLDialect;
import org.jooq.TableRecord;
import org.jooq.conf.InvocationOrder;
import org.jooq.conf.Settings;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** Fires the events that {@code store()} would, with all Start events before any write. */
final class UserListeners {
  private final Configuration configuration;
  private final RecordListenerProvider[] providers;

  /** The listeners of one pair of Start and End events, and the context that they share. */
  record Pair(List<RecordListener> listeners, Event event, @Nullable Operation operation) {}

  private record Event(
      Configuration configuration,
      Record record,
      Map<Object, Object> data,
      Instant creationTime,
      @Nullable Exception exception)
      implements RecordContext {
    @Override
    public ExecuteType type() {
      return ExecuteType.WRITE;
    }

    @Override
    public RecordType<?> recordType() {
      return DSL.recordType(record.fields());
    }

    @Override
    public Record[] batchRecords() {
      return new Record[] {record};
    }

    Event failedWith(Exception failure) {
      return new Event(configuration, record, data, creationTime, failure);
    }

    @Override
    public DSLContext dsl() {
      return configuration.dsl();
    }

    @Override
    public Settings settings() {
      return configuration.settings();
    }

    @Override
    public SQLDialect dialect() {
      return configuration.dialect();
    }

    @Override
    public SQLDialect family() {
      return configuration.family();
    }

    @Override
    public @Nullable Object data(Object key) {
      return data.get(key);
    }

    @Override
    public @Nullable Object data(Object key, Object value) {
      return data.put(key, value);
    }
  }

  private final List<Pair> started = new ArrayList<>();

  UserListeners(Configuration configuration) {
    this.configuration = configuration;
    providers =
        Stream.of(configuration.recordListenerProviders())
            .filter(
                provider ->
                    !(provider instanceof Installation.Own
                        || provider.provide() instanceof Installation.Own))
            .toArray(RecordListenerProvider[]::new);
  }

  /** Fires a write's Start events, and gives its operation, which a listener may have swayed. */
  Operation start(Queued write, TableModel model) {
    Pair store = write.operation() == null ? start(write.record(), null) : null;
    Operation operation =
        write.operation() != null ? write.operation() : Operation.ofStore(model, write.record());
    Pair inner = start(write.record(), operation);
    Stream.of(inner, store).filter(Objects::nonNull).forEach(started::add);
    return operation;
  }

  /** Fires the End events of all that was started. */
  void end() {
    for (Pair pair : started) {
      for (RecordListener listener :
          ordered(pair.listeners, configuration.settings().getRecordListenerEndInvocationOrder())) {
        if (pair.operation == null) {
          listener.storeEnd(pair.event);
        } else if (pair.operation == Operation.INSERT) {
          listener.insertEnd(pair.event);
        } else if (pair.operation == Operation.UPDATE) {
          listener.updateEnd(pair.event);
        } else {
          listener.deleteEnd(pair.event);
        }
      }
    }
  }

  /** Tells of a failure in place of the End events, which a listener could take for a write. */
  void fail(Exception failure) {
    for (Pair pair : started) {
      for (RecordListener listener : pair.listeners) {
        try {
          listener.exception(pair.event.failedWith(failure));
        } catch (Exception alsoFailed) {
          if (alsoFailed != failure) {
            failure.addSuppressed(alsoFailed);
          }
        }
      }
    }
  }

  private @Nullable Pair start(TableRecord<?> record, @Nullable Operation operation) {
    if (providers.length == 0) {
      return null;
    }
    List<RecordListener> listeners =
        Stream.of(providers).map(RecordListenerProvider::provide).toList();
    Event event =
        new Event(configuration, record, new HashMap<>(), configuration.clock().instant(), null);
    for (RecordListener listener :
        ordered(listeners, configuration.settings().getRecordListenerStartInvocationOrder())) {
      if (operation == null) {
        listener.storeStart(event);
      } else if (operation == Operation.INSERT) {
        listener.insertStart(event);
      } else if (operation == Operation.UPDATE) {
        listener.updateStart(event);
      } else {
        listener.deleteStart(event);
      }
    }
    return new Pair(listeners, event, operation);
  }

  private static List<RecordListener> ordered(
      List<RecordListener> listeners, @Nullable InvocationOrder order) {
    List<RecordListener> ordered = new ArrayList<>(listeners);
    if (order == InvocationOrder.REVERSE) {
      Collections.reverse(ordered);
    }
    return ordered;
  }
}
