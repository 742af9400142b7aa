package dev.rowguard.jooq.internal.backend.postgres;

import dev.rowguard.internal.change.Tuple;
import dev.rowguard.internal.rows.Claim;
import dev.rowguard.internal.value.Texts;
import dev.rowguard.jooq.internal.backend.Locks;
import dev.rowguard.jooq.internal.jdbc.Jdbc;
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
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** One advisory lock for each key, and one for its rule. They end with the transaction. */
final class AdvisoryLocks implements Locks {
  /** Past this many keys at once, the whole rule is locked instead. */
  private static final int MAX_KEYS_AT_ONCE = 32;

  /** Or past this many in the transaction, since its lock table has a fixed size. */
  private static final int MAX_KEYS = 500;

  private final Set<Long> advisory = new HashSet<>();
  private final Set<Long> sharedRules = new HashSet<>();

  @Override
  public void transactionEnded() {
    advisory.clear();
    sharedRules.clear();
  }

  @Override
  public @Nullable String take(Jdbc db, List<Claim> claims, Function<Table<?>, String> names) {
    SortedMap<Long, SortedSet<Long>> keysByRule = new TreeMap<>();
    for (Claim claim : claims) {
      if (claim.keys().isEmpty()) {
        continue;
      }
      String rule =
          Locks.tableOf(claim)
              + claim.columns().fields().stream()
                  .map(f -> f.getName().toLowerCase(Locale.ROOT))
                  .toList();
      SortedSet<Long> keys = keysByRule.computeIfAbsent(Locks.hash(rule), key -> new TreeSet<>());
      claim.keys().stream()
          .limit(MAX_KEYS + 1)
          .forEach(key -> keys.add(Locks.hash(rule + spell(claim, key))));
    }
    if (keysByRule.isEmpty()) {
      return null;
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
            .allMatch(row -> row.text(0).startsWith("read "))
        ? null
        : HIDDEN_BY_ISOLATION;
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
        spelled.add(claim.named() || claim.columns().column(i).exact ? Texts.fold(text) : "");
      } else {
        spelled.add(value.toString());
      }
    }
    return spelled.toString();
  }
}
