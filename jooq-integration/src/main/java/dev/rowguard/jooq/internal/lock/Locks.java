package dev.rowguard.jooq.internal.lock;

import static java.util.Objects.requireNonNull;

import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.rows.Claim;
import dev.rowguard.internal.schema.TableModel;
import dev.rowguard.internal.schema.Vendor;
import dev.rowguard.internal.value.Texts;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.Supplier;
import org.jooq.DSLContext;
import org.jooq.Query;
import org.jooq.Record;
import org.jooq.Table;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** The locks of one transaction. Each call takes its locks in one fixed order. */
public final class Locks {
  /** Past this many keys at once, PostgreSQL locks the whole rule instead. */
  private static final int MAX_KEYS_AT_ONCE = 32;

  /** Or past this many in the transaction, since its lock table has a fixed size. */
  private static final int MAX_KEYS = 500;

  private static final Set<String> H2_NO_SUCH_TABLE = Set.of("42S02", "42S03", "42S04");
  private static final String H2_DUPLICATE_KEY = "23505";

  private final Set<Long> advisory = new HashSet<>();
  private final Set<Long> sharedRules = new HashSet<>();
  private final Set<String> named = new LinkedHashSet<>();
  private @Nullable Connection namedOn;
  private boolean writing;

  public void take(DSLContext db, Vendor vendor, List<Claim> claims) {
    SortedSet<String> tables = new TreeSet<>();
    claims.forEach(claim -> tables.add(idOf(claim)));
    switch (vendor) {
      case POSTGRES -> takeAdvisory(db, claims);
      case MARIADB -> tables.forEach(table -> takeNamed(db, table));
      case H2 -> tables.forEach(table -> takeRow(db, table));
      case SQLITE -> startWriting(() -> db, claims.get(0).columns().model.table);
      case UNKNOWN -> {}
    }
  }

  /**
   * Takes SQLite's one write lock. A transaction waits for it only if it has not read yet; one that
   * has is refused at once.
   */
  public void startWriting(Supplier<DSLContext> db, Table<?> table) {
    if (!writing) {
      db.get().execute("delete from {0} where 0", table);
      writing = true;
    }
  }

  /** Gives back the locks that do not end with the transaction. */
  public void release() {
    try {
      for (String name : named) {
        try (PreparedStatement release =
            requireNonNull(namedOn).prepareStatement("do release_lock(?)")) {
          release.setString(1, name);
          release.execute();
        }
      }
    } catch (SQLException connectionLost) {
      // The server frees a session's locks when the session ends.
    } finally {
      named.clear();
    }
  }

  private void takeAdvisory(DSLContext db, List<Claim> claims) {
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
    db.fetch(
        "select case when shared then pg_advisory_xact_lock_shared(id)::text"
            + " else pg_advisory_xact_lock(id)::text end from unnest({0}, {1}) wanted (id, shared)",
        DSL.val(locks.toArray(Long[]::new)), DSL.val(shared.toArray(Boolean[]::new)));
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
   * MariaDB's named locks belong to the session, and are given back just before the commit. That is
   * soon enough, because the next holder's locking read waits for the rows written under them.
   */
  private void takeNamed(DSLContext db, String table) {
    String name = "rowguard:" + Long.toHexString(hash(table));
    if (!named.contains(name)) {
      Record granted = db.fetchSingle("select get_lock(?, @@innodb_lock_wait_timeout)", name);
      if (!Boolean.TRUE.equals(granted.get(0, Boolean.class))) {
        throw new DataAccessException(
            "Timed out waiting for another transaction that writes " + table);
      }
      named.add(name);
      // Past Spring's proxy, which refuses every statement once its transaction has timed out.
      namedOn = db.connectionResult(connection -> connection.getMetaData().getConnection());
    }
  }

  /**
   * H2 has no advisory locks, so a row of a temporary table, shared by all sessions, stands in. Its
   * key is the row id: other sessions can use a new table before its primary key has been added.
   */
  private static void takeRow(DSLContext db, String table) {
    Query lock =
        db.query(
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
  public static void createH2Table(DSLContext db) {
    db.execute(
        "create memory global temporary table if not exists public.rowguard_locks"
            + " (held boolean) not persistent transactional");
  }

  private static void lockRow(Query lock) {
    try {
      lock.execute();
    } catch (DataAccessException e) {
      if (!H2_DUPLICATE_KEY.equals(e.sqlState())) {
        throw e;
      }
      // Another transaction has just committed the row, which now stays.
      lock.execute();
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
