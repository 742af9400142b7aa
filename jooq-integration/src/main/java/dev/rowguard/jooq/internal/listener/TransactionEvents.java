package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNull;

import dev.rowguard.jooq.internal.guard.Installation;
import org.jooq.TransactionContext;
import org.jooq.TransactionListener;
import org.jooq.conf.InvocationOrder;
import org.jspecify.annotations.Nullable;

/**
 * One of a pair that stands around the user's transaction listeners. What they write is then inside
 * the transaction, and what they throw cannot keep the guard from its rollback.
 */
final class TransactionEvents implements TransactionListener {
  private static final long serialVersionUID = 1L;

  private final transient Installation installation;
  private final boolean head;
  private transient @Nullable JooqTransaction transaction;

  TransactionEvents(Installation installation, boolean head) {
    this.installation = installation;
    this.head = head;
  }

  /** The two meet in the context, which must not keep them: records keep the context. */
  @Override
  public void beginStart(TransactionContext context) {
    transaction = (JooqTransaction) context.data().remove(JooqTransaction.class);
    if (transaction == null) {
      Upkeep.mend(context.configuration());
      transaction = new JooqTransaction(installation, context.configuration());
      context.data(JooqTransaction.class, transaction);
    }
  }

  @Override
  public void beginEnd(TransactionContext context) {
    if (transaction != null && endsFirst(context)) {
      transaction.begun(context.configuration());
    }
  }

  @Override
  public void commitStart(TransactionContext context) {
    if (transaction != null && !startsFirst(context)) {
      transaction.committing();
    }
  }

  @Override
  public void rollbackStart(TransactionContext context) {
    if (transaction != null && startsFirst(context)) {
      transaction.rollingBack(context.configuration(), requireNonNull(context.causeThrowable()));
    }
  }

  @Override
  public void rollbackEnd(TransactionContext context) {
    if (transaction != null && !endsFirst(context)) {
      transaction.rolledBack(requireNonNull(context.causeThrowable()));
    }
  }

  private boolean startsFirst(TransactionContext context) {
    return isFirst(context.settings().getTransactionListenerStartInvocationOrder());
  }

  private boolean endsFirst(TransactionContext context) {
    return isFirst(context.settings().getTransactionListenerEndInvocationOrder());
  }

  private boolean isFirst(@Nullable InvocationOrder order) {
    return head != (order == InvocationOrder.REVERSE);
  }
}
