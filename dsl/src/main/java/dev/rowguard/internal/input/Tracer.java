package dev.rowguard.internal.input;

import static java.util.Objects.requireNonNullElseGet;

import dev.rowguard.Origin;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.Provenance;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Finds the part of a request that each failure is about. A record that an {@link Input} has filled
 * says so itself. Any other was filled by code that nobody watched, so its values must tell.
 */
public final class Tracer {
  private final Document document;
  private final Sources sources;
  private final IdentityHashMap<TableRecord<?>, Document.Item> items = new IdentityHashMap<>();

  public Tracer(Document document) {
    this.document = document;
    sources = new Sources(document);
  }

  public ValidationResult trace(ValidationResult result) {
    List<ValidationFailure> all =
        Stream.concat(result.getFailures().stream(), result.getWarnings().stream()).toList();
    // Of identical items either all fail, or those that repeat an earlier one.
    for (int i = all.size() - 1; i >= 0; i--) {
      Failure failure = (Failure) all.get(i);
      if (told(failure) == null) {
        items.computeIfAbsent(failure.record(), sources::of);
      }
    }
    return FailureList.map(
        result,
        failure -> failure.from(requireNonNullElseGet(told(failure), () -> inferred(failure))));
  }

  /** Null if the record does not say where in this request it came from. */
  private @Nullable Provenance told(Failure failure) {
    Provenance given = failure.provenance();
    Provenance.Entry entry = given.entryOf(failure.spec());
    Provenance.Entry any =
        entry != null ? entry : given.entries().values().stream().findFirst().orElse(null);
    List<Object> path = any == null ? null : document.pathOf(any.source().get());
    Origin origin = failure.getOrigin();
    if (path == null || (origin != null && origin.getRow() != null)) {
      // A value that could not be converted is in no record, so nothing more can be learnt of it.
      return origin != null
              || given.faults().stream().anyMatch(fault -> fault.spec() == failure.spec())
          ? given
          : null;
    }
    Map<Field<?>, Provenance.Entry> entries = new HashMap<>();
    given.entries().forEach((field, own) -> entries.put(field, located(own)));
    return new Provenance(
        Origin.path(path.toArray()),
        entries,
        given.faults().stream()
            .map(
                fault ->
                    new Provenance.Fault(
                        fault.column(),
                        fault.left(),
                        fault.spec(),
                        fault.given(),
                        located(fault.entry())))
            .toList());
  }

  private Provenance.Entry located(Provenance.Entry entry) {
    Object source = entry.source().get();
    List<Object> path = document.pathOf(source);
    return source == null || path == null
        ? entry
        : new Provenance.Entry(
            Origin.path(path.toArray()),
            entry.source(),
            document.nameOf(source, entry.name()),
            entry.absent());
  }

  private Provenance inferred(Failure failure) {
    Document.Item item = items.get(failure.record());
    Map<Field<?>, Provenance.Entry> entries = new HashMap<>();
    for (Field<?> field : failure.getFields()) {
      List<Object> path = sources.pathOf(failure, field, item);
      if (path != null) {
        int last = path.size() - 1;
        entries.put(
            field,
            new Provenance.Entry(
                Origin.path(path.subList(0, last).toArray()), path.get(last).toString()));
      }
    }
    if (entries.isEmpty() && (item == null || !failure.getFields().isEmpty())) {
      return Provenance.NONE;
    }
    return new Provenance(
        Origin.path(item == null ? new Object[0] : item.path.toArray()), entries, List.of());
  }
}
