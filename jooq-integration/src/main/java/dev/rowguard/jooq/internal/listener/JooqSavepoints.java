package dev.rowguard.jooq.internal.listener;

import java.sql.Savepoint;
import java.util.Deque;
import java.util.Map;
import org.jooq.Configuration;
import org.jspecify.annotations.Nullable;

/** The stack of savepoints that jOOQ's own transaction providers keep in a configuration's data. */
final class JooqSavepoints {
  private JooqSavepoints() {}

  /** Its bottom is a placeholder, which also stands for each level that has no savepoint. */
  @SuppressWarnings("unchecked")
  static @Nullable Deque<Savepoint> of(Configuration configuration) {
    for (Map.Entry<Object, Object> entry : configuration.data().entrySet()) {
      if (entry.getKey() instanceof Enum<?> key
          && key.name().equals("DATA_DEFAULT_TRANSACTION_PROVIDER_SAVEPOINTS")) {
        return (Deque<Savepoint>) entry.getValue();
      }
    }
    return null;
  }
}
