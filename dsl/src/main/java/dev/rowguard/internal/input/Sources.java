package dev.rowguard.internal.input;

import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.Provenance;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Tells from a record's values which item of a request it was filled from, and from which of its
 * values.
 */
final class Sources {
  /** A value that so many items share is not worth following, unless there is no other. */
  private static final int COMMON = 200;

  private final Document document;
  private final IdentityHashMap<Object, List<Document.Item>> byObject = new IdentityHashMap<>();
  private final Map<String, List<Document.Item>> byText = new HashMap<>();

  /** The items that fit best, for each record's values so far. */
  private final Map<List<Object>, Deque<Document.Item>> known = new HashMap<>();

  Sources(Document document) {
    this.document = document;
    for (Document.Item item : document.items) {
      for (Document.Leaf leaf : item.leaves) {
        if (Evidence.isDistinctive(leaf.value())) {
          byObject.computeIfAbsent(leaf.value(), value -> new ArrayList<>(1)).add(item);
        }
        byText.computeIfAbsent(leaf.text(), text -> new ArrayList<>(1)).add(item);
      }
    }
  }

  /** Of several that fit as well, it is the last that no other record has been given. */
  Document.@Nullable Item of(TableRecord<?> record) {
    List<Evidence.Cell> cells = cellsOf(record);
    List<Object> signature = new ArrayList<>(List.of(record.getTable()));
    List<List<Document.Item>> leads = new ArrayList<>();
    for (Evidence.Cell cell : cells) {
      List<Document.Item> same = byObject.get(cell.value());
      List<Document.Item> lead = same != null ? same : byText.get(cell.text());
      Stream.ofNullable(lead).forEach(leads::add);
      signature.add(lead == null ? "" : same != null ? same.get(0) : cell.text());
    }
    Deque<Document.Item> best = known.computeIfAbsent(signature, unused -> best(cells, leads));
    return best.size() > 1 ? best.pollLast() : best.peekLast();
  }

  private static Deque<Document.Item> best(
      List<Evidence.Cell> cells, List<List<Document.Item>> leads) {
    int limit = Math.max(COMMON, leads.stream().mapToInt(List::size).min().orElse(0));
    Deque<Document.Item> best = new ArrayDeque<>();
    long highest = 0;
    for (Document.Item item :
        leads.stream()
            .filter(lead -> lead.size() <= limit)
            .flatMap(List::stream)
            .distinct()
            .sorted(Comparator.comparingInt(item -> item.number))
            .toList()) {
      int score = cells.stream().mapToInt(cell -> weigh(cell, item)).sum();
      // An item that adds nothing to those around it is not the source.
      long rank = score <= 0 ? 0 : (long) score * 100 - item.path.size();
      if (rank > highest) {
        highest = rank;
        best.clear();
      }
      if (rank == highest && rank > 0) {
        best.add(item);
      }
    }
    return best;
  }

  /** A record may also take values from the items around its own. */
  private static int weigh(Evidence.Cell cell, Document.Item item) {
    int weight = 0;
    boolean contradicted = false;
    for (Document.Item level = item; level != null; level = level.outer) {
      for (Document.Leaf leaf : level.leaves) {
        Evidence evidence = Evidence.of(cell, leaf);
        // Nulls agree too easily to go by a part of a name.
        weight =
            Math.max(
                weight, evidence == Evidence.PART && cell.value() == null ? 0 : evidence.weight);
        contradicted |=
            evidence == Evidence.NAME && level == item && (cell.written() || cell.value() == null);
      }
    }
    return weight == 0 && contradicted ? Evidence.NAME.weight : weight;
  }

  /** The way to the value that a failure's field was given; null if the request has none. */
  @Nullable List<Object> pathOf(Failure failure, Field<?> field, Document.@Nullable Item item) {
    List<Evidence.Cell> cells = cellsOf(failure.record());
    Evidence.Cell cell = cells.get(failure.record().getTable().indexOf(field));
    Document.Leaf earlier = earlierValue(failure, cell);
    if (earlier != null) {
      return earlier.path();
    }
    List<Document.Leaf> own = item != null ? item.leaves : document.items.get(0).leaves;
    List<Document.Leaf> near = new ArrayList<>(own);
    for (Document.Item level = item == null ? null : item.outer;
        level != null;
        level = level.outer) {
      near.addAll(level.leaves);
    }
    String table = Property.key(failure.record().getTable().getName());
    Predicate<Document.Leaf> isFree =
        leaf ->
            cells.stream()
                .noneMatch(
                    other ->
                        other != cell && Evidence.of(other, leaf).weight >= Evidence.BOTH.weight);
    Document.Leaf found =
        Stream.of(
                among(near, cell, Evidence.SAME),
                among(near, cell, Evidence.BOTH),
                among(own, cell, Evidence.NAME)
                    .filter(leaf -> isMadeOf(cell.value(), leaf.value())),
                among(own, cell, Evidence.PART).filter(isFree),
                only(among(own, cell, Evidence.VALUE).filter(isFree)))
            .flatMap(
                some ->
                    some
                        .min(
                            Comparator.comparing(
                                leaf -> leaf.holder().isEmpty() || !table.contains(leaf.holder())))
                        .stream())
            .findFirst()
            .orElse(null);
    if (found != null) {
      return found.path();
    }
    // A map has no entry for what its sender has left out.
    boolean lacking = cell.value() == null && item != null && item.value instanceof Map<?, ?>;
    return item != null && lacking ? Document.step(item.path, Provenance.camelCase(field)) : null;
  }

  /**
   * A record that was filled again since has lost the value that failed, but its failure has not.
   */
  private Document.@Nullable Leaf earlierValue(Failure failure, Evidence.Cell now) {
    String text = Evidence.textOf(failure.value());
    if (failure.getFields().size() > 1 || text.equals(now.text())) {
      return null;
    }
    return byText.getOrDefault(text, List.of()).stream()
        .flatMap(item -> item.leaves.stream())
        .filter(
            leaf ->
                leaf.text().equals(text) && leaf.key().equals(now.key()) && leaf.value() != null)
        .findFirst()
        .orElse(null);
  }

  /** Whether a value may be another that was converted or extended, and is not the server's own. */
  private static boolean isMadeOf(@Nullable Object value, @Nullable Object given) {
    if (value instanceof String whole && given instanceof String part) {
      return !part.isBlank() && (whole.startsWith(part.strip()) || whole.endsWith(part.strip()));
    }
    return value != null && given != null && value.getClass() != given.getClass();
  }

  private static Stream<Document.Leaf> among(
      List<Document.Leaf> leaves, Evidence.Cell cell, Evidence wanted) {
    return leaves.stream().filter(leaf -> Evidence.of(cell, leaf) == wanted);
  }

  private static Stream<Document.Leaf> only(Stream<Document.Leaf> leaves) {
    List<Document.Leaf> all = leaves.toList();
    return all.size() == 1 ? all.stream() : Stream.empty();
  }

  private static List<Evidence.Cell> cellsOf(TableRecord<?> record) {
    return IntStream.range(0, record.size()).mapToObj(i -> Evidence.Cell.of(record, i)).toList();
  }
}
