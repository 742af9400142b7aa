package dev.rowguard.jooq.internal.work;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Change;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.TableRecord;

/** Sorts changes so that each comes after those it must follow, and otherwise by a given rank. */
final class Precedence {
  private static final class Node {
    final Change change;
    final int rank;
    final List<Node> musts = new ArrayList<>(0);
    final List<Node> shoulds = new ArrayList<>(0);
    int mustWait;
    int shouldWait;
    boolean done;

    Node(Change change, int rank) {
      this.change = change;
      this.rank = rank;
    }
  }

  private final List<Change> ranked;
  private final IdentityHashMap<TableRecord<?>, Node> nodes = new IdentityHashMap<>();

  private List<Change> inOrder = List.of();

  Precedence(List<Change> ranked) {
    this.ranked = ranked;
  }

  /** Puts one change before another. An order that is not {@code required} yields to a cycle. */
  void add(Change first, Change then, boolean required) {
    if (nodes.isEmpty()) {
      ranked.forEach(change -> nodes.put(change.record(), new Node(change, nodes.size())));
    }
    Node from = requireNonNull(nodes.get(first.record()));
    Node to = requireNonNull(nodes.get(then.record()));
    (required ? from.musts : from.shoulds).add(to);
    to.mustWait += required ? 1 : 0;
    to.shouldWait += required ? 0 : 1;
  }

  /** The changes that are to come after this one. */
  List<Change> followersOf(Change change) {
    Node node = nodes.get(change.record());
    return node == null
        ? List.of()
        : Stream.concat(node.musts.stream(), node.shoulds.stream())
            .map(later -> later.change)
            .toList();
  }

  /** The changes in order, once they have been sorted. */
  List<Change> sorted() {
    return inOrder;
  }

  Precedence sort() {
    inOrder = nodes.isEmpty() ? ranked : sortNodes();
    return this;
  }

  private List<Change> sortNodes() {
    Queue<Node> ready = new PriorityQueue<>(Comparator.comparingInt(node -> node.rank));
    Queue<Node> possible = new PriorityQueue<>(Comparator.comparingInt(node -> node.rank));
    Consumer<Node> offer =
        node -> {
          if (node.mustWait == 0) {
            (node.shouldWait == 0 ? ready : possible).add(node);
          }
        };
    ranked.forEach(change -> offer.accept(requireNonNull(nodes.get(change.record()))));
    List<Change> sorted = new ArrayList<>(ranked.size());
    while (sorted.size() < ranked.size()) {
      Node next = ready.isEmpty() ? possible.poll() : ready.poll();
      if (next == null) {
        throw cycle();
      }
      if (!next.done) {
        next.done = true;
        sorted.add(next.change);
        for (Node later : next.musts) {
          later.mustWait--;
          offer.accept(later);
        }
        for (Node later : next.shoulds) {
          if (--later.shouldWait == 0) {
            offer.accept(later);
          }
        }
      }
    }
    return sorted;
  }

  /** Walks back from a write that is stuck, which must lead into a cycle. */
  private IllegalStateException cycle() {
    Map<Node, Node> waitsFor = new LinkedHashMap<>();
    for (Change change : ranked) {
      Node node = requireNonNull(nodes.get(change.record()));
      node.musts.stream()
          .filter(later -> !node.done)
          .forEach(later -> waitsFor.putIfAbsent(later, node));
    }
    Set<Node> path = new LinkedHashSet<>();
    Node node = waitsFor.keySet().iterator().next();
    while (path.add(node)) {
      node = requireNonNull(waitsFor.get(node));
    }
    Node start = node;
    String steps =
        Stream.concat(path.stream().dropWhile(step -> step != start).limit(10), Stream.of(start))
            .map(
                step ->
                    "%s %s[%d]"
                        .formatted(
                            step.change.operation,
                            step.change.model.table.getName(),
                            step.change.index()))
            .collect(Collectors.joining(" waits for "));
    return new IllegalStateException(
        "These writes form a cycle, so no order of them satisfies the database's keys: "
            + steps
            + ". Nothing was written. Break the cycle over two flushes, or defer the constraint.");
  }
}
