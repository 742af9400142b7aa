package dev.rowguard.jooq.internal.backend;

import java.util.function.Consumer;

/** A query for one text, without bind values, that travels in the round trip of another. */
public record Rider(String sql, Consumer<String> answer) {}
