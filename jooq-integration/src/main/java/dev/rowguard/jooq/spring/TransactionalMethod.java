package dev.rowguard.jooq.spring;

import dev.rowguard.jooq.internal.transaction.Transaction;
import java.util.concurrent.CancellationException;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.interceptor.TransactionAspectSupport;

/**
 * Runs just inside a {@code @Transactional} method's transaction, the only place from which its
 * exception can be seen and replaced.
 */
final class TransactionalMethod implements MethodInterceptor {
  @Override
  public @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
    SpringTransaction begun = begunForThisMethod();
    return begun == null ? invocation.proceed() : proceed(invocation, begun, true);
  }

  /** Takes whether the transaction ends with the method, so that all its rules are due. */
  static @Nullable Object proceed(
      MethodInvocation invocation, SpringTransaction begun, boolean ends) throws Throwable {
    Object result;
    try {
      result = invocation.proceed();
    } catch (Throwable thrown) {
      Transaction transaction = begun.get();
      if (transaction == null || !transaction.isDoomed()) {
        throw thrown;
      }
      // Spring would try to commit under noRollbackFor, and drop this exception for the commit's.
      RuntimeException failures = transaction.replace(thrown);
      if (failures != null || thrown instanceof CancellationException) {
        TransactionAspectSupport.currentTransactionStatus().setRollbackOnly();
      }
      throw failures != null ? failures : thrown;
    }
    Transaction transaction = begun.get();
    // Otherwise the rules over children wait for the commit, which other hooks may yet precede.
    if (transaction != null && transaction.isDoomed()) {
      if (ends && !TransactionAspectSupport.currentTransactionStatus().isRollbackOnly()) {
        transaction.verify();
      }
      RuntimeException failures = transaction.replace(null);
      if (failures != null) {
        throw failures;
      }
    }
    return result;
  }

  private static @Nullable SpringTransaction begunForThisMethod() {
    try {
      return SpringTransactions.begunAs(TransactionAspectSupport.currentTransactionStatus());
    } catch (NoTransactionException reactive) {
      return null;
    }
  }
}
