package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.statement.Dmls;
import dev.rowguard.jooq.internal.transaction.Lease;
import org.jooq.Configuration;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.Query;

/**
 * Comes before the user's listeners, for what must happen before they ask for the connection, and
 * what must happen even if one of them throws.
 */
final class FirstListener implements ExecuteListener {
  private static final long serialVersionUID = 1L;

  @Override
  public void start(ExecuteContext context) {
    open(context);
  }

  @Override
  public void end(ExecuteContext context) {
    close(context);
  }

  static void open(ExecuteContext context) {
    Query query = context.query();
    if (query == null) {
      RecordBatch batch = RecordBatch.of(context);
      if (batch != null && Execution.of(context) == null) {
        Execution.provide(context, batch.lease());
      }
    } else if (Dmls.isTyped(query) && Execution.of(context) == null) {
      Configuration own = requireNonNull(query.configuration());
      if (!Installation.collectsBatch(own)) {
        Execution.provide(context, new Lease(own.connectionProvider()));
      }
    }
  }

  static void close(ExecuteContext context) {
    Execution execution = Execution.of(context);
    if (execution != null) {
      execution.end();
    } else if (context.exception() != null) {
      RecordBatch.abandon(context);
    }
  }
}
