package dev.rowguard.jooq.internal.error;

import dev.rowguard.Codes;
import dev.rowguard.internal.change.Change;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.condition.RowCondition;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.Provenance;
import dev.rowguard.internal.failure.Wording;
import dev.rowguard.internal.plan.ConditionRule;
import dev.rowguard.internal.plan.Planner;
import dev.rowguard.internal.plan.TablePlan;
import dev.rowguard.internal.plan.UniqueRule;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.schema.Column;
import dev.rowguard.internal.schema.Kind;
import dev.rowguard.jooq.internal.backend.DatabaseError;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A table that an error may be about.
 *
 * @param changes those of the statement that are this table's
 */
record Suspect(Planner planner, TablePlan plan, DatabaseError said, List<Change> changes) {
  private static final int LONG = 2000;

  Suspect {
    changes = changes.stream().filter(change -> change.model == plan.model).toList();
  }

  /** Null unless the statement had one row of the table. */
  @Nullable Change change() {
    return changes.size() == 1 ? changes.get(0) : null;
  }

  /** Null if there are no rows, or they differ in it. */
  @Nullable Operation operation() {
    return changes.stream().map(change -> change.operation).distinct().count() == 1
        ? changes.get(0).operation
        : null;
  }

  /** The table's columns among the names in the error. */
  int[] columns() {
    return said.columns().stream()
        .mapToInt(plan.model::indexOf)
        .filter(i -> i >= 0)
        .distinct()
        .toArray();
  }

  Failure failure(FailureSpec spec) {
    Wording wording = planner.plans().book.wording();
    Change change = change();
    if (change == null) {
      return new Failure(
          Tables.newRecord(plan.model.table), -1, spec, null, Map.of(), wording, Provenance.NONE);
    }
    int[] columns = plan.model.indexesOf(spec.fields());
    Object value = columns.length == 0 ? null : change.valueOf(columns);
    boolean measured = !spec.measures().isEmpty() && value != null;
    Object shown = measured ? plan.model.columns[columns[0]].toDatabase(value) : value;
    return new Failure(
        change.record(),
        change.index(),
        spec,
        shown instanceof Object[] && measured ? null : shown,
        Map.of(),
        wording,
        change.provenance());
  }

  /** The failure of the rule or the column that the error names, if it is the table's. */
  @Nullable FailureSpec knownRule() {
    if (said.kind() == DatabaseError.Kind.RAISED) {
      return plan.raised.entrySet().stream()
          .filter(rule -> said.isRaisedAs(rule.getKey()))
          .map(Map.Entry::getValue)
          .findFirst()
          .orElse(null);
    }
    if (said.kind() == DatabaseError.Kind.REFERENCE) {
      return new ReferenceBlame(this).named();
    }
    if (operation() == Operation.DELETE || !said.mayBeIn(plan.model)) {
      return new ReferenceBlame(this).behindError();
    }
    int[] columns = columns();
    Column column = columns.length == 0 ? null : plan.model.columns[columns[0]];
    return switch (said.kind()) {
      case UNIQUE, EXCLUSION -> unique(columns);
      case CHECK -> check();
      case NULL ->
          column == null
              ? null
              : FailureSpec.ofSchema(Codes.NULL_NOT_ALLOWED, List.of(column.field));
      case GENERATED -> generated(column);
      default -> column == null ? misfit() : Blame.specOfValue(said, column);
    };
  }

  /** All that can be said otherwise. */
  FailureSpec unknownRule() {
    int[] columns =
        said.mayBeIn(plan.model) && operation() != Operation.DELETE ? columns() : new int[0];
    return switch (said.kind()) {
      case NULL -> FailureSpec.ofSchema(Codes.NULL_NOT_ALLOWED, List.of());
      case GENERATED -> FailureSpec.ofSchema(Codes.GENERATED_COLUMN, List.of());
      case UNIQUE -> plan.specOf(Codes.NOT_UNIQUE, said.constraint(), columns);
      case EXCLUSION -> plan.specOf(Codes.OVERLAP, said.constraint(), columns);
      case REFERENCE -> new ReferenceBlame(this).unknown(columns);
      case CHECK, RAISED -> plan.specOf(Codes.CHECK_VIOLATED, said.constraint(), columns);
      case TOO_LARGE, MALFORMED, UNCLEAR -> {
        List<Column> candidates =
            Stream.of(plan.model.columns).filter(this::mayBeMalformed).toList();
        yield candidates.size() == 1
            ? Blame.specOfValue(said, candidates.get(0))
            : FailureSpec.ofSchema(Codes.INVALID_VALUE, List.of());
      }
    };
  }

  /** False for a value's error that an expression or a WHERE clause may have caused. */
  boolean isAtFault() {
    return switch (said.kind()) {
      case UNCLEAR -> false;
      case MALFORMED -> changes.stream().noneMatch(Change::isOpaque);
      case TOO_LARGE ->
          changes.stream().noneMatch(Change::isRowless)
              || Stream.of(plan.model.columns).anyMatch(this::mayBeMalformed);
      default -> true;
    };
  }

  private boolean mayBeMalformed(Column column) {
    boolean large = said.kind() == DatabaseError.Kind.TOO_LARGE;
    return changes.stream()
        .anyMatch(
            change ->
                change.isUnseen(column.index)
                    ? large
                    : change.isWritten(column.index)
                        && change.get(column.index) != null
                        && (large
                            ? isLong(change.get(column.index))
                            : column.parsed || column.kind == Kind.ENUM));
  }

  /** Whether a value may be more than an index's entry can hold. */
  private static boolean isLong(@Nullable Object value) {
    return (value instanceof byte[] bytes ? bytes.length : String.valueOf(value).length()) > LONG;
  }

  /** For an error that does not say which value was too large. */
  private @Nullable FailureSpec misfit() {
    Change change = change();
    if (said.kind() != DatabaseError.Kind.TOO_LARGE) {
      return null;
    }
    for (Column column : plan.model.columns) {
      Object bound =
          change != null && change.isWritten(column.index) && change.isKnown(column.index)
              ? column.toDatabase(change.get(column.index))
              : null;
      if (bound != null && !column.fits(bound)) {
        return Blame.specOfValue(said, column);
      }
    }
    return plan.uniques.stream()
        .filter(rule -> said.names(rule.name()))
        .map(
            rule ->
                FailureSpec.ofSchema(Codes.MAX_LENGTH_EXCEEDED, rule.key().fields())
                    .variant("unbounded"))
        .findFirst()
        .orElse(null);
  }

  private @Nullable FailureSpec generated(@Nullable Column named) {
    return Stream.of(plan.model.columns)
        .filter(
            column ->
                named != null
                    ? column == named
                    : column.generated && changes.stream().anyMatch(c -> c.isWritten(column.index)))
        .map(column -> FailureSpec.ofSchema(Codes.GENERATED_COLUMN, List.of(column.field)))
        .findFirst()
        .orElse(null);
  }

  private @Nullable FailureSpec unique(int[] columns) {
    // An error may name nothing when the key is the row's own number.
    int[] key =
        said.columns().isEmpty() && said.constraint().isEmpty() ? plan.model.primaryKey : columns;
    // Only a partition's index goes by another name than its rule.
    boolean byColumns =
        said.constraint().isEmpty() || !said.table().equalsIgnoreCase(plan.model.table.getName());
    return Stream.concat(
            plan.uniques.stream().filter(rule -> said.names(plan.model.table, rule.name())),
            plan.uniques.stream()
                .filter(rule -> byColumns && key.length > 0 && rule.key().hasSameColumns(key)))
        .map(UniqueRule::spec)
        .findFirst()
        .orElse(null);
  }

  private @Nullable FailureSpec check() {
    Change change = change();
    // The columns of one domain share its check's name.
    return plan.conditions.stream()
        .filter(rule -> rule.spec().fromSchema() && said.names(rule.declaration().name()))
        .min(
            Comparator.comparing(
                rule -> change != null && rule.sql().judge(change) == RowCondition.Answer.PASSES))
        .map(ConditionRule::spec)
        .orElse(null);
  }
}
