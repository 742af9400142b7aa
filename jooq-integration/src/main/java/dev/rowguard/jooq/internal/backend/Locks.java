package dev.rowguard.jooq.internal.backend;

import dev.rowguard.internal.rows.Claim;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The locks that one connection holds. Each call takes its locks in one fixed order. */
public interface Locks {
  String HIDDEN_BY_ISOLATION =
      "at this isolation level, which hides what other transactions have just committed. Use READ COMMITTED.";

  /**
   * Takes the locks. If the rules can race all the same, it says under what circumstances.
   *
   * @param names gives a table's name as statements have it
   */
  @Nullable String take(Jdbc db, List<Claim> claims, Function<Table<?>, String> names);

  /** Takes what a transaction can wait for only before its first read. */
  default void beforeReading(Supplier<Jdbc> db, Supplier<String> table) {}

  /** Forgets the locks that end with a transaction. */
  default void transactionEnded() {}

  /**
   * Gives back all locks, and never throws.
   *
   * @param physical past a framework's wrapper, which may refuse statements after a timeout
   */
  default void release(Connection physical) {
    transactionEnded();
  }

  /** The claims' tables, in the order in which they are to be locked. */
  static List<String> tablesOf(List<Claim> claims) {
    return claims.stream().map(Locks::tableOf).distinct().sorted().toList();
  }

  static String tableOf(Claim claim) {
    TableModel model = claim.columns().model;
    if (claim.named()) {
      return "beforeCommit in " + (model.facts == null ? "" : model.facts.schema());
    }
    return model.facts == null ? model.table.getName() : model.facts.id();
  }

  /** The same in every process and every release. */
  static long hash(String text) {
    return UUID.nameUUIDFromBytes(text.getBytes(StandardCharsets.UTF_8)).getLeastSignificantBits();
  }
}
