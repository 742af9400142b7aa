package dev.rowguard.jooq.internal.work;

import dev.rowguard.Codes;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.failure.Provenances;
import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rows.Links;
import dev.rowguard.jooq.internal.guard.Installation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jooq.Configuration;
import org.jooq.Field;
import org.jooq.ForeignKey;
import org.jooq.Table;
import org.jooq.TableRecord;

/**
 * Flushes what is valid of a queue. A flush writes all or nothing, so it is tried again without the
 * records that have failed, until it passes: leaving some out can make others fail, or pass.
 */
public final class Sieve {
  private final Installation installation;
  private final Configuration configuration;
  private final Links links;
  private final IdentityHashMap<TableRecord<?>, List<Failure>> refused = new IdentityHashMap<>();

  public Sieve(Installation installation, Configuration configuration, Links links) {
    this.installation = installation;
    this.configuration = configuration;
    this.links = links;
  }

  public boolean isRefused(TableRecord<?> record) {
    return refused.containsKey(record);
  }

  public ValidationResult run(List<Queued> queue) {
    Installation muted = installation.with(installation.guard.options.muted());
    List<ValidationFailure> warnings = List.of();
    for (List<Queued> left = queue; !left.isEmpty(); left = withoutRefused(left)) {
      try {
        warnings = new Flush(muted, configuration, left, links).run().getWarnings();
        break;
      } catch (ValidationException e) {
        if (!sortOut(left, e.getValidationResult())) {
          installation.gathering().guard.tell(e.getValidationResult().getFailures());
          throw installation.guard.exception(e.getValidationResult(), e.getCause());
        }
      }
    }
    List<Failure> all = new ArrayList<>();
    queue.forEach(write -> all.addAll(refused.getOrDefault(write.record(), List.of())));
    warnings.forEach(warning -> all.add((Failure) warning));
    List<Failure> numbered = numbered(all, queue);
    installation.gathering().guard.tell(numbered);
    return new FailureList().add(numbered).toResult();
  }

  /** Answers whether any record is to blame. */
  private boolean sortOut(List<Queued> left, ValidationResult result) {
    IdentityHashMap<TableRecord<?>, List<Failure>> found = new IdentityHashMap<>();
    Set<TableRecord<?>> queued = Collections.newSetFromMap(new IdentityHashMap<>());
    left.forEach(write -> queued.add(write.record()));
    List<Failure> failures = result.getFailures().stream().map(Failure.class::cast).toList();
    failures.stream()
        .filter(failure -> queued.contains(failure.record()))
        .forEach(failure -> note(found, failure));
    if (found.isEmpty()) {
      blameRelatives(left, failures, found);
    }
    postponeConsequences(found);
    // Of a chain of clashes, a row has its turn once the one before it is gone.
    Set<TableRecord<?>> bad = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Queued write : left) {
      List<Failure> certain =
          found.getOrDefault(write.record(), List.of()).stream()
              .filter(failure -> !bad.contains(failure.supplied().get("other")))
              .toList();
      if (!certain.isEmpty()) {
        refused.put(write.record(), certain);
        bad.add(write.record());
      }
    }
    return !bad.isEmpty();
  }

  /**
   * A row that only clashes with another, or whose children fail, may pass without the bad rows.
   */
  private void postponeConsequences(IdentityHashMap<TableRecord<?>, List<Failure>> found) {
    Set<TableRecord<?>> faulty = Collections.newSetFromMap(new IdentityHashMap<>());
    found.forEach(
        (record, failures) -> {
          if (failures.stream()
              .anyMatch(failure -> !failure.supplied().containsKey("otherIndex"))) {
            faulty.add(record);
          }
        });
    Set<Object> wanted = new HashSet<>();
    Set<TableRecord<?>> linked = Collections.newSetFromMap(new IdentityHashMap<>());
    for (TableRecord<?> child : faulty) {
      links.of(child).forEach(tie -> linked.add(tie.parent()));
      child
          .getTable()
          .getReferences()
          .forEach(key -> wanted.add(List.of(key.getKey(), valuesOf(child, key.getFields()))));
    }
    List<TableRecord<?>> first =
        faulty.stream()
            .filter(record -> !linked.contains(record))
            .filter(
                record ->
                    record.getTable().getKeys().stream()
                        .noneMatch(
                            key ->
                                !valuesOf(record, key.getFields()).contains(null)
                                    && wanted.contains(
                                        List.of(key, valuesOf(record, key.getFields())))))
            .toList();
    if (!first.isEmpty()) {
      faulty.clear();
      faulty.addAll(first);
    }
    if (!faulty.isEmpty()) {
      found.keySet().removeIf(record -> !faulty.contains(record));
    }
  }

  private static List<?> valuesOf(TableRecord<?> record, List<? extends Field<?>> fields) {
    return fields.stream().map(record::get).toList();
  }

  /** A rule over children fails on their stored parent, which the import cannot leave out. */
  private static void blameRelatives(
      List<Queued> left,
      List<Failure> failures,
      IdentityHashMap<TableRecord<?>, List<Failure>> found) {
    for (Failure failure : failures) {
      for (Queued write : left) {
        TableRecord<?> child = write.record();
        for (ForeignKey<?, ?> key : child.getTable().getReferences()) {
          if (refersTo(child, key, failure.record())) {
            note(found, failure.about(child, key.getFields()));
          }
        }
      }
    }
  }

  private static boolean refersTo(
      TableRecord<?> child, ForeignKey<?, ?> key, TableRecord<?> parent) {
    if (!key.getKey().getTable().equals(parent.getTable())) {
      return false;
    }
    List<?> wanted = valuesOf(parent, key.getKeyFields());
    return !wanted.contains(null)
        && (wanted.equals(valuesOf(child, key.getFields()))
            || wanted.equals(key.getFields().stream().map(child::original).toList()));
  }

  private static void note(IdentityHashMap<TableRecord<?>, List<Failure>> found, Failure failure) {
    found.computeIfAbsent(failure.record(), record -> new ArrayList<>()).add(failure);
  }

  /** Also without those that are linked to a parent which will not be inserted. */
  private List<Queued> withoutRefused(List<Queued> left) {
    List<Queued> kept = left.stream().filter(write -> !isRefused(write.record())).toList();
    boolean orphans = false;
    for (Queued write : kept) {
      TableRecord<?> child = write.record();
      int[] lacking =
          links.of(child).stream()
              .filter(
                  tie ->
                      isRefused(tie.parent()) && tie.parent().original(tie.parentColumn()) == null)
              .mapToInt(Links.Tie::column)
              .toArray();
      if (lacking.length > 0 && write.operation() != Operation.DELETE) {
        FailureSpec spec =
            FailureSpec.of(Codes.PARENT_MISSING).on(Tables.fieldsAt(child.getTable(), lacking));
        refused.put(
            child,
            List.of(
                new Failure(
                    child,
                    0,
                    spec,
                    null,
                    Map.of(),
                    installation.guard.book().wording(),
                    Provenances.of(child))));
        orphans = true;
      }
    }
    return orphans ? withoutRefused(kept) : kept;
  }

  /** By their places in the whole queue, which no later attempt has. */
  private static List<Failure> numbered(List<Failure> failures, List<Queued> queue) {
    Map<Table<?>, Integer> counts = new HashMap<>();
    IdentityHashMap<Object, Integer> places = new IdentityHashMap<>();
    queue.forEach(
        write ->
            places.put(
                write.record(), counts.merge(write.record().getTable(), 1, Integer::sum) - 1));
    return failures.stream()
        .map(failure -> failure.at(places.getOrDefault(failure.record(), -1)))
        .map(
            failure -> {
              Integer other = places.get(failure.supplied().get("other"));
              return other == null ? failure : failure.supplying("otherIndex", other);
            })
        .toList();
  }
}
