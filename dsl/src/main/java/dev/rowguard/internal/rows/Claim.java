package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.change.Tuple;
import java.util.Set;

/** The keys of a rule that other transactions must keep off until this one ends. */
public record Claim(ColumnSet columns, boolean ignoreCase, Set<Tuple> keys) {}
