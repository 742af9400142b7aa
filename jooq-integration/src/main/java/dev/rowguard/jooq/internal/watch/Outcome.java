package dev.rowguard.jooq.internal.watch;

import dev.rowguard.internal.change.Tuple;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the driver tells of a write that the database has taken.
 *
 * @param count of the rows written, or -1 if it is not known
 * @param keys their primary keys, if those were asked for
 */
public record Outcome(long count, @Nullable Set<Tuple> keys) {}
