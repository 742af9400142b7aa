package dev.rowguard.jooq.internal.lock;

import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.rows.Claim;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Vendor;
import dev.rowguard.internal.value.Texts;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;
import org.jooq.tools.JooqLogger;

/** The locks that one connection holds. Each call takes its locks in one fixed order. */
public final class Locks {
  private static final JooqLogger LOG = JooqLogger.getLogger(Locks.class);

  /** Past this many keys at once, PostgreSQL locks the whole rule instead. */
  private static final int MAX_KEYS_AT_ONCE = 32;

  /** Or past this many in the transaction, since its lock table has a fixed size. */
  private static final int MAX_KEYS = 500;

  private static final Set<String> H2_NO_SUCH_TABLE = Set.of("42S02", "42S03", "42S04");
  private static final String H2_DUPLICATE_KEY = "23505";

  private final Set<Long> advisory = new HashSet<>();
  private final Set<Long> sharedRules = new HashSet<>();

  /** One entry for each request, since the server counts how often a session has taken a name. */
  private final List<String> named = new ArrayList<>();

  private final Set<String> held = new HashSet<>();
  private boolean writing;

  /**
   * Takes the locks, and answers whether queries will now see what their last holder has committed.
   *
   * @param sql gives a table's name as statements have it
   */
  public boolean take(Jdbc db, Vendor vendor, List<Claim> claims, Function<Table<?>, String> sql) {
    SortedSet<String> tables = new TreeSet<>();
    claims.forEach(claim -> tables.add(idOf(claim)));
    return switch (vendor) {
      case POSTGRES -> takeAdvisory(db, claims);
      case MARIADB -> {
        tables.forEach(table -> takeNamed(db, table));
        yield true;
      }
      case H2 -> {
        tables.forEach(table -> takeRow(db, table));
        yield Jdbc.call(db.connection()::getTransactionIsolation)
            <= Connection.TRANSACTION_READ_COMMITTED;
      }
      case SQLITE -> {
        startWriting(() -> db, () -> sql.apply(claims.get(0).columns().model.table));
        yield true;
      }
      case UNKNOWN -> true;
    };
  }

  /**
   * Takes SQLite's one write lock. A transaction waits for it only if it has not read yet; one that
   * has is refused at once.
   */
  public void startWriting(Supplier<Jdbc> db, Supplier<String> table) {
    if (!writing) {
      db.get().execute("delete from " + table.get() + " where 0");
      writing = true;
    }
  }

  /** Forgets the locks that end with a transaction. */
  public void transactionEnded() {
    advisory.clear();
    sharedRules.clear();
    writing = false;
  }

  /**
   * Gives back all locks, and never throws.
   *
   * @param physical past a framework's wrapper, which may refuse statements after a timeout
   */
  public void release(Connection physical) {
    transactionEnded();
    for (String name : named) {
      try {
        Jdbc.insist(
            () -> {
              // The server frees a session's locks when the session ends.
              if (!physical.isClosed()) {
                new Jdbc(physical, 0).execute("do release_lock(?)", name);
              }
            });
      } catch (RuntimeException e) {
        LOG.warn("Cannot free the lock " + name + ". It ends with its connection.", e);
      }
    }
    named.clear();
    held.clear();
  }

  private boolean takeAdvisory(Jdbc db, List<Claim> claims) {
    SortedMap<Long, SortedSet<Long>> keysByRule = new TreeMap<>();
    for (Claim claim : claims) {
      if (claim.keys().isEmpty()) {
        continue;
      }
      String rule =
          idOf(claim)
              + claim.columns().fields().stream()
                  .map(f -> f.getName().toLowerCase(Locale.ROOT))
                  .toList();
      SortedSet<Long> keys = keysByRule.computeIfAbsent(hash(rule), key -> new TreeSet<>());
      claim.keys().stream()
          .limit(MAX_KEYS + 1)
          .forEach(key -> keys.add(hash(rule + spell(claim, key))));
    }
    List<Long> locks = new ArrayList<>();
    List<Boolean> shared = new ArrayList<>();
    keysByRule.forEach(
        (rule, keys) -> {
          // Two transactions that share a rule and then both want all of it would deadlock.
          boolean preferKeys = keys.size() <= MAX_KEYS_AT_ONCE || sharedRules.contains(rule);
          boolean byKey =
              advisory.containsAll(keys)
                  || (preferKeys && advisory.size() + keys.size() <= MAX_KEYS);
          locks.add(rule);
          shared.add(byKey);
          if (byKey) {
            sharedRules.add(rule);
            // Taken even if taken before: a rollback to a savepoint may have freed them.
            advisory.addAll(keys);
            locks.addAll(keys);
            shared.addAll(Collections.nCopies(keys.size(), false));
          }
        });
    return db
        .execute(
            "select current_setting('transaction_isolation'),"
                + " case when shared then pg_advisory_xact_lock_shared(id)::text"
                + " else pg_advisory_xact_lock(id)::text end"
                + " from unnest(?::text::int8[], ?::text::bool[]) wanted (id, shared)",
            arrayOf(locks),
            arrayOf(shared))
        .stream()
        .allMatch(row -> row.text(0).startsWith("read "));
  }

  private static String arrayOf(List<?> values) {
    return values.stream().map(Object::toString).collect(Collectors.joining(",", "{", "}"));
  }

  /** Spells a key so that every process, and every spelling the database finds equal, agree. */
  private static String spell(Claim claim, Tuple key) {
    StringJoiner spelled = new StringJoiner(",");
    for (int i = 0; i < key.size(); i++) {
      Object value = key.get(i);
      if (value instanceof String text) {
        spelled.add(claim.columns().column(i).exact ? Texts.fold(text) : "");
      } else {
        spelled.add(value.toString());
      }
    }
    return spelled.toString();
  }

  /**
   * MariaDB's named locks belong to the session, and may be given back before the commit. That is
   * soon enough, because the next holder's locking read waits for the rows written under them.
   */
  private void takeNamed(Jdbc db, String table) {
    String name = "rowguard:" + Long.toHexString(hash(table));
    if (held.contains(name)) {
      return;
    }
    // Noted first, since the server may grant it and the answer still be lost.
    named.add(name);
    if (!db.execute("select get_lock(?, @@innodb_lock_wait_timeout)", name).get(0).flag(0)) {
      throw new DataAccessException(
          "Timed out waiting for another transaction that writes " + table);
    }
    held.add(name);
  }

  /**
   * H2 has no advisory locks, so a row of a temporary table, shared by all sessions, stands in. Its
   * key is the row id: other sessions can use a new table before its primary key has been added.
   */
  private static void takeRow(Jdbc db, String table) {
    Runnable lock =
        () ->
            db.execute(
                "merge into public.rowguard_locks locks using (values cast(? as bigint)) wanted (id)"
                    + " on locks._rowid_ = wanted.id when matched then update set held = true"
                    + " when not matched then insert (_rowid_, held) values (wanted.id, true)",
                hash(table));
    try {
      lockRow(lock);
    } catch (DataAccessException e) {
      if (!H2_NO_SUCH_TABLE.contains(e.sqlState())) {
        throw e;
      }
      createH2Table(db);
      lockRow(lock);
    }
  }

  /** Best done outside a transaction, which would hold H2's catalogue until it ends. */
  public static void createH2Table(Jdbc db) {
    db.execute(
        "create memory global temporary table if not exists public.rowguard_locks"
            + " (held boolean) not persistent transactional");
  }

  private static void lockRow(Runnable lock) {
    try {
      lock.run();
    } catch (DataAccessException e) {
      if (!H2_DUPLICATE_KEY.equals(e.sqlState())) {
        throw e;
      }
      // Another transaction has just committed the row, which now stays.
      lock.run();
    }
  }

  private static String idOf(Claim claim) {
    TableModel model = claim.columns().model;
    return model.facts == null ? model.table.getName() : model.facts.id();
  }

  private static long hash(String text) {
    return UUID.nameUUIDFromBytes(text.getBytes(StandardCharsets.UTF_8)).getLeastSignificantBits();
  }
}
