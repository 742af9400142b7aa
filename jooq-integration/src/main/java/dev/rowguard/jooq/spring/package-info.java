/** Installs the guard in a Spring Boot application, with no code of the application's. */
@NullMarked
package dev.rowguard.jooq.spring;

import org.jspecify.annotations.NullMarked;
