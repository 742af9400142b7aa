package dev.rowguard.jooq.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Has a {@code @Transactional} method gather its failures, and end in one {@code
 * ValidationException}, where the guard would throw at the first. It holds until the method
 * returns, also if that has joined its caller's transaction.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface GatherFailures {}
