package dev.rowguard.testing;

import static java.util.Objects.requireNonNull;

import dev.rowguard.ValidationFailure;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** A failure that a test expects, by its code and fields, and perhaps its record. */
public final class ExpectedFailure {
  private final String code;
  private final List<Field<?>> fields;
  private final @Nullable TableRecord<?> record;

  ExpectedFailure(String code, List<Field<?>> fields, @Nullable TableRecord<?> record) {
    this.code = requireNonNull(code, "code");
    this.fields = fields;
    this.record = record;
  }

  /** Expects the failure of this very record. */
  public ExpectedFailure of(TableRecord<?> blamed) {
    return new ExpectedFailure(code, fields, requireNonNull(blamed, "record"));
  }

  boolean namesRecord() {
    return record != null;
  }

  boolean matches(ValidationFailure failure) {
    return failure.getCode().equals(code)
        && Set.copyOf(failure.getFields()).equals(Set.copyOf(fields))
        && (record == null || record == failure.getRecord());
  }

  @Override
  public String toString() {
    String where =
        fields.isEmpty()
            ? "the record"
            : fields.stream().map(Field::getName).collect(Collectors.joining(", "));
    return code
        + " on "
        + where
        + (record == null ? "" : " of " + record.getTable().getName() + record.intoList());
  }
}
