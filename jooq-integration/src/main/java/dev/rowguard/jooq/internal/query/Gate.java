package dev.rowguard.jooq.internal.query;

import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.rows.Lookup;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.UUID;
import java.util.function.Supplier;
import org.jooq.DSLContext;

/**
 * The look-ahead of one write, as a condition that holds if nothing is wrong. It is sent in front
 * of the write, in the same round trip.
 */
public final class Gate {
  /** The stored forms that a driver binds as jOOQ would. */
  private static final Set<Class<?>> PLAIN =
      Set.of(
          Long.class,
          String.class,
          UUID.class,
          Boolean.class,
          BigDecimal.class,
          LocalDate.class,
          LocalDateTime.class);

  private final Map<Object, String> texts;
  private final Supplier<DSLContext> db;
  private final StringJoiner condition = new StringJoiner(" and ");
  private final List<Object> values = new ArrayList<>();
  private Runnable onOpen = () -> {};

  /** Takes where to keep SQL, since rendering it would take longer than running it. */
  public Gate(Map<Object, String> texts, Supplier<DSLContext> db) {
    this.texts = texts;
    this.db = db;
  }

  /**
   * Takes on the look-ups of the schema's keys, if it can. Each has one key, and excepts at most
   * one row.
   */
  boolean takes(List<Lookup> all) {
    for (Lookup lookup : all) {
      if ((lookup.purpose() != Lookup.Purpose.EXPECT_NONE
              && lookup.purpose() != Lookup.Purpose.EXPECT_SOME)
          || !valuesOf(lookup).stream().allMatch(value -> PLAIN.contains(value.getClass()))) {
        return false;
      }
    }
    all.forEach(this::add);
    return true;
  }

  private void add(Lookup lookup) {
    List<Object> own = valuesOf(lookup);
    List<Object> shape = new ArrayList<>(List.of(lookup.columns()));
    own.forEach(value -> shape.add(value.getClass()));
    String exists =
        texts.computeIfAbsent(shape, unused -> db.get().render(KeyConditions.exists(lookup)));
    condition.add((lookup.purpose() == Lookup.Purpose.EXPECT_SOME ? "" : "not ") + exists);
    values.addAll(own);
  }

  private static List<Object> valuesOf(Lookup lookup) {
    List<Object> values = new ArrayList<>();
    for (Set<Tuple> keys : List.of(lookup.keys(), lookup.except())) {
      for (Tuple key : keys) {
        for (int i = 0; i < key.size(); i++) {
          values.add(key.get(i));
        }
      }
    }
    return values;
  }

  /** Also requires this answer of a query, and takes what to do once that has been given. */
  public void expect(String query, String answer, Runnable given) {
    condition.add("(" + query + ") = ?");
    values.add(answer);
    onOpen = given;
  }

  public boolean isEmpty() {
    return values.isEmpty();
  }

  public String condition() {
    return condition.toString();
  }

  public List<Object> values() {
    return values;
  }

  /** Notes that the condition has held. */
  public void opened() {
    onOpen.run();
  }
}
