package dev.rowguard.jooq.spring;

import java.lang.reflect.Method;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.Pointcut;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.aop.support.annotation.AnnotationMatchingPointcut;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.annotation.AnnotationUtils;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.util.ReflectionUtils;

/** Runs just inside the transaction of a method that has {@link GatherFailures}. */
final class GatheringMethod implements MethodInterceptor {
  static final Pointcut ANNOTATED =
      new AnnotationMatchingPointcut(null, GatherFailures.class, true);

  /** Throws if the annotation stands where no transaction will be, since it would do nothing. */
  static void requireTransactional(Object bean, @Nullable Pointcut transactional) {
    Class<?> type = AopProxyUtils.ultimateTargetClass(bean);
    if (!AnnotationUtils.isCandidateClass(type, GatherFailures.class)
        || type.getName().startsWith("org.springframework.")) {
      return;
    }
    for (Method method : methodsOf(type)) {
      if (AnnotatedElementUtils.hasAnnotation(method, GatherFailures.class)
          && (transactional == null || !transactional.getMethodMatcher().matches(method, type))) {
        throw new IllegalStateException(
            "%s.%s has @GatherFailures, and so needs @Transactional"
                .formatted(type.getName(), method.getName()));
      }
    }
  }

  private static Method[] methodsOf(Class<?> type) {
    try {
      return ReflectionUtils.getUniqueDeclaredMethods(type, ReflectionUtils.USER_DECLARED_METHODS);
    } catch (IllegalStateException namesAbsentClasses) {
      return new Method[0];
    }
  }

  @Override
  public @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
    TransactionStatus status = TransactionAspectSupport.currentTransactionStatus();
    SpringTransaction around = SpringTransactions.around(status);
    if (around == null || around.gathers()) {
      return invocation.proceed();
    }
    around.gather(true);
    // The method that has begun the transaction throws its failures, and its commit is still to
    // come.
    if (around.execution == status) {
      return invocation.proceed();
    }
    try {
      return TransactionalMethod.proceed(invocation, around, false);
    } finally {
      around.gather(false);
    }
  }
}
