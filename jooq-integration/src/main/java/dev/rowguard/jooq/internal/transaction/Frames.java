package dev.rowguard.jooq.internal.transaction;

import org.jooq.Configuration;
import org.jooq.TransactionProvider;
import org.jooq.impl.DefaultTransactionProvider;
import org.jooq.impl.ThreadLocalTransactionProvider;
import org.jspecify.annotations.Nullable;

/** Finds the transaction that a configuration's statements run in, where that is certain. */
public final class Frames {
  private static final ThreadLocal<@Nullable Handle> THREAD_BOUND = new ThreadLocal<>();

  private Frames() {}

  /** The way to a frame. Records keep their configuration, and this with it, so it is emptied. */
  public static final class Handle {
    private final TransactionProvider provider;
    private final @Nullable Handle outer;
    private Runnable forget;
    private volatile @Nullable Frame frame;
    private @Nullable Thread thread;

    private Handle(Configuration configuration, @Nullable Handle outer, Frame frame) {
      provider = configuration.transactionProvider();
      forget = OpenConnections.open(configuration, frame);
      this.outer = outer;
      this.frame = frame;
      // Only jOOQ's default provider keeps the connection in the configuration, for any thread.
      thread = provider instanceof DefaultTransactionProvider ? null : Thread.currentThread();
    }

    public void close() {
      frame = null;
      forget.run();
      forget = () -> {};
      thread = null;
      if (THREAD_BOUND.get() == this) {
        THREAD_BOUND.set(outer);
      }
    }
  }

  public static @Nullable Frame current(Configuration configuration) {
    Frame own = own(configuration);
    return own != null ? own.innermost() : foreign(configuration);
  }

  public static @Nullable Frame foreign(Configuration configuration) {
    Frame frame =
        configuration.data(ForeignTransactions.class) instanceof ForeignTransactions foreign
            ? foreign.current(configuration)
            : null;
    return frame == null ? null : frame.innermost();
  }

  /** The frame for a transaction that jOOQ has just begun on this configuration. */
  public static Frame begin(Configuration configuration) {
    Frame outer = own(configuration);
    TransactionProvider provider = configuration.transactionProvider();
    Frame.Nesting nesting = Frame.Nesting.SAVEPOINT;
    if (outer == null) {
      outer = OpenConnections.frameOn(configuration);
      nesting = Frame.Nesting.SHARED;
    } else if (provider instanceof DefaultTransactionProvider plain && !plain.nested()) {
      nesting = Frame.Nesting.JOINED;
    } else if (provider instanceof ThreadLocalTransactionProvider
        && inData(configuration) == null) {
      // Begun on the outer context, it finds the thread's connection but not its savepoints.
      nesting = Frame.Nesting.SHARED;
    }
    return new Frame(outer == null ? null : outer.innermost(), nesting);
  }

  /** Makes the frame known to the transaction's configuration, and to its thread if that counts. */
  public static Handle publish(Configuration configuration, Frame frame) {
    TransactionProvider provider = configuration.transactionProvider();
    boolean threadBound = provider instanceof ThreadLocalTransactionProvider;
    Handle outer = threadBound ? THREAD_BOUND.get() : inData(configuration);
    Handle handle = new Handle(configuration, outer, frame);
    configuration.data(Handle.class, handle);
    if (threadBound) {
      THREAD_BOUND.set(handle);
    }
    return handle;
  }

  private static @Nullable Frame own(Configuration configuration) {
    Handle bound = THREAD_BOUND.get();
    if (bound != null
        && configuration.transactionProvider() instanceof ThreadLocalTransactionProvider provider) {
      while (bound != null && bound.provider != provider) {
        bound = bound.outer;
      }
      return bound == null ? null : bound.frame;
    }
    Handle handle = inData(configuration);
    return handle == null ? null : handle.frame;
  }

  /** A configuration of a nested transaction that has ended still writes in the outer one. */
  private static @Nullable Handle inData(Configuration configuration) {
    Handle handle = (Handle) configuration.data(Handle.class);
    while (handle != null && handle.frame == null) {
      handle = handle.outer;
    }
    return handle != null && (handle.thread == null || handle.thread == Thread.currentThread())
        ? handle
        : null;
  }
}
