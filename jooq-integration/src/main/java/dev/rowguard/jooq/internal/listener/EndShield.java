package dev.rowguard.jooq.internal.listener;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.ExecuteListenerProvider;
import org.jspecify.annotations.Nullable;

/**
 * Stands before a listener of the user's. A record batch may keep its connection from one statement
 * to the next, and if a listener throws from {@code end} in between, jOOQ tells nobody.
 */
record EndShield(ExecuteListenerProvider own) implements ExecuteListenerProvider {
  /** Set while the thread may be sending a record batch. Other statements pay nothing. */
  private static final ThreadLocal<@Nullable Boolean> RAISED = new ThreadLocal<>();

  static void raise() {
    RAISED.set(true);
  }

  static void lower() {
    RAISED.remove();
  }

  static ExecuteListenerProvider around(ExecuteListenerProvider provider) {
    return provider instanceof EndShield ? provider : new EndShield(provider);
  }

  @Override
  public ExecuteListener provide() {
    ExecuteListener listener = own.provide();
    return RAISED.get() == null
        ? listener
        : (ExecuteListener)
            Proxy.newProxyInstance(
                ExecuteListener.class.getClassLoader(),
                new Class<?>[] {ExecuteListener.class},
                (proxy, event, arguments) -> {
                  try {
                    return event.invoke(listener, arguments);
                  } catch (InvocationTargetException thrown) {
                    if (event.getName().equals("end")) {
                      RecordBatch.abandon((ExecuteContext) arguments[0]);
                    }
                    throw thrown.getCause();
                  }
                });
  }
}
