package dev.rowguard.jooq.internal.transaction;

import java.lang.reflect.Field;
import java.lang.reflect.InaccessibleObjectException;
import java.util.Deque;
import java.util.Set;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.TransactionContext;
import org.jooq.impl.DefaultTransactionProvider;
import org.jooq.impl.ThreadLocalTransactionProvider;
import org.jspecify.annotations.Nullable;

/**
 * Stands before the user's thread-local provider, whose connection cannot be exchanged, and lends
 * that connection through a watched provider. The user's provider still runs every transaction.
 *
 * <p>jOOQ asks this class for things that it cannot override, so they are shared by reflection.
 */
final class WatchedThreadLocal extends ThreadLocalTransactionProvider {
  private final ThreadLocalTransactionProvider own;

  /** The configurations of the thread's open transactions, in which jOOQ nests the next. */
  private final ThreadLocal<@Nullable Deque<Configuration>> ownOpen;

  private final ThreadLocal<@Nullable Deque<Configuration>> open;

  private WatchedThreadLocal(ThreadLocalTransactionProvider own, ConnectionProvider watched)
      throws ReflectiveOperationException {
    super(watched);
    this.own = own;
    ownOpen = read(ThreadLocalTransactionProvider.class, "localConfigurations", own);
    open = read(ThreadLocalTransactionProvider.class, "localConfigurations", this);
    try {
      propertiesOf(this).addAll(propertiesOf(own));
    } catch (NoSuchFieldException before320) {
      // Only later versions give a provider an isolation level and the like.
    }
  }

  /** The user's provider itself where the module system hides its fields. */
  static ThreadLocalTransactionProvider of(
      ThreadLocalTransactionProvider own, ConnectionProvider watched) {
    try {
      return own instanceof WatchedThreadLocal ? own : new WatchedThreadLocal(own, watched);
    } catch (ReflectiveOperationException | InaccessibleObjectException hidden) {
      return own;
    }
  }

  @Override
  public void begin(TransactionContext context) {
    Deque<Configuration> outer = ownOpen.get();
    if (outer != null && !outer.isEmpty() && outer != open.get()) {
      // The thread's first transaction here is inside one on a configuration without this guard.
      context.configuration().data().putAll(outer.element().data());
    }
    own.begin(context);
    open.set(ownOpen.get());
  }

  @Override
  public void commit(TransactionContext context) {
    own.commit(context);
  }

  @Override
  public void rollback(TransactionContext context) {
    own.rollback(context);
  }

  private static Set<Object> propertiesOf(ThreadLocalTransactionProvider provider)
      throws ReflectiveOperationException {
    Object delegate =
        read(ThreadLocalTransactionProvider.class, "delegateTransactionProvider", provider);
    return read(DefaultTransactionProvider.class, "properties", delegate);
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private static <T> T read(Class<?> type, String name, Object owner)
      throws ReflectiveOperationException {
    Field field = type.getDeclaredField(name);
    field.setAccessible(true);
    return (T) field.get(owner);
  }
}
