package dev.rowguard.jooq;

import static java.util.Objects.requireNonNull;

import dev.rowguard.ValidationResult;
import dev.rowguard.internal.change.Operation;
import dev.rowguard.internal.failure.FailureList;
import dev.rowguard.internal.rows.Links;
import dev.rowguard.jooq.internal.guard.Guard;
import dev.rowguard.jooq.internal.guard.Installation;
import dev.rowguard.jooq.internal.work.Flush;
import dev.rowguard.jooq.internal.work.Queued;
import dev.rowguard.jooq.internal.work.Sieve;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jooq.Configuration;
import org.jooq.ForeignKey;
import org.jooq.TableRecord;
import org.jooq.UpdatableRecord;
import org.jspecify.annotations.Nullable;

/**
 * Writes that are checked together, against the state they would leave, before any is sent. It
 * belongs to one thread at a time.
 *
 * <p>A record is read when the unit is validated or flushed, not when it is queued. Queued again,
 * it keeps its place and takes the new action.
 */
public final class UnitOfWork {
  /** What a queued record is to have done to it. A later release may add to these. */
  public enum Action {
    /** An insert or an update, as {@code store()} would choose. */
    STORE,
    /** An insert. */
    INSERT,
    /** An update. */
    UPDATE,
    /** A delete. */
    DELETE
  }

  /** A queued record with its action. */
  public static final class Entry {
    private final TableRecord<?> record;
    private final Action action;

    private Entry(TableRecord<?> record, Action action) {
      this.record = record;
      this.action = action;
    }

    /** The record. */
    public TableRecord<?> getRecord() {
      return record;
    }

    /** What is to be done. */
    public Action getAction() {
      return action;
    }

    @Override
    public String toString() {
      return action + " " + record.getTable().getName();
    }
  }

  private final Installation installation;
  private final Configuration configuration;
  private final List<@Nullable Entry> entries = new ArrayList<>();
  private final IdentityHashMap<TableRecord<?>, Integer> places = new IdentityHashMap<>();
  private final Links links = new Links();
  private boolean running;

  UnitOfWork(Installation installation, Configuration configuration) {
    this.installation = installation;
    this.configuration = configuration;
  }

  /** Queues an insert or an update, as {@code store()} would choose. */
  public void store(TableRecord<?> record) {
    queue(record, Action.STORE);
  }

  /** Queues an insert. */
  public void insert(TableRecord<?> record) {
    queue(record, Action.INSERT);
  }

  /** Queues an update. */
  public void update(UpdatableRecord<?> record) {
    queue(record, Action.UPDATE);
  }

  /** Queues a delete. A new record that was only queued to be inserted is taken off the queue. */
  public void delete(UpdatableRecord<?> record) {
    Entry earlier = entryOf(record);
    boolean neverStored =
        earlier != null
            && (earlier.action == Action.INSERT || earlier.action == Action.STORE)
            && requireNonNull(record.getTable().getPrimaryKey()).getFields().stream()
                .allMatch(key -> record.original(key) == null);
    if (neverStored) {
      requireIdle();
      dequeue(record);
    } else {
      queue(record, Action.DELETE);
    }
  }

  /**
   * Makes {@code child} refer to {@code parent} along the key, taking the parent's key once it has
   * one. By the flush the child must be queued, and so must a parent that has no key yet.
   */
  public <C extends TableRecord<C>, P extends TableRecord<P>> void link(
      C child, ForeignKey<C, P> key, P parent) {
    requireIdle();
    links.add(
        requireNonNull(child, "child"),
        requireNonNull(key, "key"),
        requireNonNull(parent, "parent"));
  }

  /** What is queued now, in order. */
  public List<Entry> getQueued() {
    return entries.stream().filter(Objects::nonNull).<Entry>map(Objects::requireNonNull).toList();
  }

  /** Empties the queue, and puts each fetched record back as it was. A new one keeps its values. */
  public void discard() {
    requireIdle();
    getQueued().stream()
        .map(Entry::getRecord)
        .filter(UnitOfWork::hasOriginals)
        .forEach(TableRecord::reset);
    clear();
  }

  /**
   * A dry run. Listeners' Start events and {@code prepare} steps run as in a flush, but the records
   * are put back afterwards. It takes no locks, so a later flush may yet fail.
   *
   * @throws IllegalStateException if the writes form a cycle
   */
  public ValidationResult validate() {
    return run(queue -> flushOf(queue).dryRun());
  }

  /**
   * Checks everything, then writes it in an order that the constraints accept, in the surrounding
   * transaction or in one of its own. If it throws, nothing is written and all stays queued.
   *
   * @return the warnings
   * @throws dev.rowguard.ValidationException with every failure
   * @throws IllegalStateException if the writes form a cycle
   */
  public ValidationResult flush() {
    Guard guard = installation.guard;
    ValidationResult result =
        run(queue -> guard.observes() ? flushOf(queue).observe(guard) : flushOf(queue).run());
    clear();
    return result;
  }

  /**
   * Writes the valid records, and leaves the others queued, as an import does. A record that needs
   * an invalid one is invalid too. It does the same in every mode.
   *
   * @return the failures in the order queued, and the warnings
   * @throws dev.rowguard.ValidationException for a failure that no queued record can be blamed for,
   *     and then nothing is written
   */
  public ValidationResult flushValid() {
    Sieve sieve = new Sieve(installation, configuration, links);
    ValidationResult result = run(sieve::run);
    for (Entry entry : getQueued()) {
      if (!sieve.isRefused(entry.record)) {
        dequeue(entry.record);
      }
    }
    return result;
  }

  private Flush flushOf(List<Queued> queue) {
    return new Flush(installation.gathering(), configuration, queue, links);
  }

  private void dequeue(TableRecord<?> record) {
    entries.set(requireNonNull(places.remove(record)), null);
    links.children().remove(record);
  }

  private ValidationResult run(Function<List<Queued>, ValidationResult> step) {
    requireIdle();
    for (TableRecord<?> child : links.children()) {
      if (!places.containsKey(child)) {
        throw new IllegalStateException(
            "A record of " + child.getTable().getName() + " is linked but not queued");
      }
    }
    List<Queued> queue =
        getQueued().stream()
            .map(
                e ->
                    new Queued(
                        e.record,
                        e.action == Action.STORE ? null : Operation.valueOf(e.action.name())))
            .toList();
    running = true;
    try {
      return queue.isEmpty() ? FailureList.NONE : step.apply(queue);
    } finally {
      running = false;
    }
  }

  private void queue(TableRecord<?> record, Action action) {
    requireIdle();
    Entry earlier = entryOf(requireNonNull(record, "record"));
    if (earlier == null) {
      places.put(record, entries.size());
      entries.add(new Entry(record, action));
    } else if (action != Action.UPDATE || earlier.action == Action.DELETE) {
      // An update of a record that is yet to be inserted is already part of that insert.
      entries.set(requireNonNull(places.get(record)), new Entry(record, action));
    }
  }

  private @Nullable Entry entryOf(TableRecord<?> record) {
    Integer place = places.get(record);
    return place == null ? null : entries.get(place);
  }

  private static boolean hasOriginals(TableRecord<?> record) {
    return IntStream.range(0, record.size()).anyMatch(i -> record.original(i) != null);
  }

  private void clear() {
    entries.clear();
    places.clear();
    links.clear();
  }

  private void requireIdle() {
    if (running) {
      throw new IllegalStateException(
          "A listener or rule cannot change the unit of work that runs it");
    }
  }
}
