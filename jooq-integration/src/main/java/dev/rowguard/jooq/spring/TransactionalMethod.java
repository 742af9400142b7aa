package dev.rowguard.jooq.spring;

import dev.rowguard.jooq.internal.transaction.Frame;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.NoTransactionException;
import org.springframework.transaction.interceptor.TransactionAspectSupport;

/**
 * Runs just inside a {@code @Transactional} method's transaction, the only place from which its
 * exception can be seen and replaced.
 */
record TransactionalMethod(SpringTransactions transactions) implements MethodInterceptor {
  @Override
  public @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
    Frame frame = begunForThisMethod();
    if (frame == null) {
      return invocation.proceed();
    }
    Object result;
    try {
      result = invocation.proceed();
    } catch (Throwable thrown) {
      RuntimeException failures = frame.replace(thrown);
      if (failures == null) {
        throw thrown;
      }
      // Under noRollbackFor Spring would try to commit, and drop this exception for the commit's.
      TransactionAspectSupport.currentTransactionStatus().setRollbackOnly();
      throw failures;
    }
    // Otherwise the rules over children wait for the commit, which other hooks may yet precede.
    if (frame.isDoomed() && !TransactionAspectSupport.currentTransactionStatus().isRollbackOnly()) {
      frame.verify();
    }
    RuntimeException failures = frame.replace(null);
    if (failures != null) {
      throw failures;
    }
    return result;
  }

  private @Nullable Frame begunForThisMethod() {
    try {
      return transactions.begunAs(TransactionAspectSupport.currentTransactionStatus());
    } catch (NoTransactionException reactive) {
      return null;
    }
  }
}
