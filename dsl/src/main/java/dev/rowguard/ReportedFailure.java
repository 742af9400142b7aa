package dev.rowguard;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.failure.Finding;
import dev.rowguard.internal.message.Report;
import dev.rowguard.internal.message.Wording;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** A finding, with the wording that describes it. */
record ReportedFailure(Finding finding, Wording wording) implements ValidationFailure {
  @Override
  public TableRecord<?> getRecord() {
    return finding.record();
  }

  @Override
  public int getIndex() {
    return finding.index();
  }

  @Override
  public List<Field<?>> getFields() {
    return finding.fault().fields();
  }

  @Override
  public String getCode() {
    return finding.fault().code();
  }

  @Override
  public Map<String, Object> getArguments() {
    return finding.arguments();
  }

  @Override
  public Severity getSeverity() {
    return finding.fault().warning() ? Severity.WARNING : Severity.ERROR;
  }

  @Override
  public @Nullable Object getPayload() {
    return finding.fault().payload();
  }

  @Override
  public String getDescription() {
    return getDescription(Locale.ENGLISH);
  }

  @Override
  public String getDescription(Locale locale) {
    return wording.describe(finding, requireNonNull(locale, "locale"));
  }

  @Override
  public String getLabel(Locale locale) {
    return wording.label(finding, requireNonNull(locale, "locale"));
  }

  @Override
  public String toString() {
    return Report.heading(finding) + " " + Report.line(finding, wording);
  }
}
