package dev.rowguard.internal.change;

import java.util.List;

/**
 * A {@code prepare} step that could not run, as it read a required column that has no value.
 *
 * @param columns those that it may have read
 * @param bug what to throw unless the row is to blame
 */
public record Miss(List<Integer> columns, RuntimeException bug) {}
