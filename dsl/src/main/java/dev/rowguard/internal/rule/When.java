package dev.rowguard.internal.rule;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Operation;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Predicate;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * The blocks that a rule was declared in.
 *
 * @param inBlock whether there is any; a rule in a block judges the row, not just what is written
 */
public record When(
    Set<Operation> operations,
    Set<String> groups,
    @Nullable Predicate<TableRecord<?>> condition,
    boolean inBlock) {
  private static final Set<Operation> WRITES = EnumSet.of(Operation.INSERT, Operation.UPDATE);
  public static final When ALWAYS = new When(WRITES, Set.of(), null, false);

  public When only(Operation operation) {
    if (!operations.equals(WRITES) && !operations.contains(operation)) {
      throw new IllegalArgumentException(
          "A block for " + operation + " inside a block for " + operations + " would never run");
    }
    return new When(EnumSet.of(operation), groups, condition, true);
  }

  public When inGroup(String group) {
    Set<String> all = new HashSet<>(groups);
    all.add(requireNonNull(group, "group"));
    return new When(operations, Set.copyOf(all), condition, true);
  }

  public When and(Predicate<TableRecord<?>> more) {
    return new When(operations, groups, condition == null ? more : condition.and(more), true);
  }

  public boolean covers(Operation operation) {
    return operation == Operation.AUDIT
        ? operations.equals(WRITES)
        : operations.contains(operation);
  }

  public boolean holdsFor(TableRecord<?> row) {
    return condition == null || condition.test(row);
  }
}
