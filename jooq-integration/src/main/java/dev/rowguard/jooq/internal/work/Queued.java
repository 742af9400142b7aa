package dev.rowguard.jooq.internal.work;

import dev.rowguard.internal.change.Operation;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** A queued write. Without an operation it is a {@code store()}. */
public record Queued(TableRecord<?> record, @Nullable Operation operation) {}
