package dev.rowguard.jooq.spring;

import static java.util.Objects.requireNonNull;

import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.listener.Upkeep;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.Advisor;
import org.springframework.aop.Pointcut;
import org.springframework.aop.PointcutAdvisor;
import org.springframework.aop.framework.Advised;
import org.springframework.aop.scope.ScopedObject;
import org.springframework.aop.support.ComposablePointcut;
import org.springframework.aop.support.DefaultPointcutAdvisor;
import org.springframework.beans.factory.BeanCreationException;
import org.springframework.beans.factory.BeanCurrentlyInCreationException;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.interceptor.TransactionInterceptor;

/**
 * Ties the guard to the application's beans. It works on the beans themselves, because Boot's own
 * hook for jOOQ changed its package in Boot 4.
 */
final class GuardInstaller implements BeanPostProcessor, SmartInitializingSingleton {
  private final ObjectProvider<RowGuard> guard;

  /** Configurations that a rule bean depends on, and that therefore exist before the guard. */
  private final Queue<Configuration> waiting = new ConcurrentLinkedQueue<>();

  GuardInstaller(ObjectProvider<RowGuard> guard) {
    this.guard = guard;
  }

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (bean instanceof Configuration configuration) {
      install(configuration);
    } else if (bean instanceof DSLContext db) {
      install(db.configuration());
    } else if (bean instanceof PlatformTransactionManager
        && bean instanceof ConfigurableTransactionManager manager) {
      manager.addListener(new SpringTransactions.Listener(manager));
    }
    Pointcut transactional =
        bean instanceof Advised proxy && !proxy.isFrozen() ? adviseInsideTransaction(proxy) : null;
    // A scoped proxy only stands for a bean that is yet to be made.
    if (!(bean instanceof ScopedObject)) {
      GatheringMethod.requireTransactional(bean, transactional);
    }
    return bean;
  }

  @Override
  public void afterSingletonsInstantiated() {
    // Under lazy initialization nothing has asked for the guard yet.
    guard.getIfUnique();
    while (!waiting.isEmpty()) {
      addListeners(waiting.remove());
    }
  }

  private void install(Configuration configuration) {
    try {
      addListeners(configuration);
    } catch (BeanCreationException e) {
      if (!e.contains(BeanCurrentlyInCreationException.class)) {
        throw e;
      }
      waiting.add(configuration);
    }
  }

  private void addListeners(Configuration configuration) {
    Installation own = Installation.on(configuration);
    Upkeep.install(
        configuration,
        own != null
            ? own
            : requireNonNull(Installation.on(guard.getObject().install(configuration))));
  }

  /**
   * No order value could promise a place right behind an advisor that has the lowest precedence.
   */
  private @Nullable Pointcut adviseInsideTransaction(Advised proxy) {
    Advisor[] advisors = proxy.getAdvisors();
    for (int i = 0; i < advisors.length; i++) {
      if (advisors[i].getAdvice() instanceof TransactionInterceptor
          && advisors[i] instanceof PointcutAdvisor transactional) {
        proxy.addAdvisor(
            i + 1,
            new DefaultPointcutAdvisor(transactional.getPointcut(), new TransactionalMethod()));
        Pointcut gathering =
            new ComposablePointcut(transactional.getPointcut())
                .intersection(GatheringMethod.ANNOTATED);
        proxy.addAdvisor(i + 2, new DefaultPointcutAdvisor(gathering, new GatheringMethod()));
        return transactional.getPointcut();
      }
    }
    return null;
  }
}
