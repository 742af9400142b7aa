package dev.rowguard.jooq.internal.statement;

import dev.rowguard.internal.record.Tables;
import dev.rowguard.internal.rule.RuleBook;
import java.util.Comparator;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jooq.Name;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** Finds the generated table that plain SQL means, among those that a rule may be about. */
final class RuledTables {
  private RuledTables() {}

  /** Null unless it has rules, or shares a key or its schema with a table that has. */
  static @Nullable Table<?> find(RuleBook book, Table<?> named) {
    Name schema = named.getQualifiedName().qualifier();
    return book.declarations().keySet().stream()
        .flatMap(RuledTables::withNeighbours)
        .filter(
            table -> Tables.isGenerated(table) && table.getName().equalsIgnoreCase(named.getName()))
        // A schema mapping may have given it any name, so the schema only decides between
        // namesakes.
        .max(
            Comparator.comparing(
                table ->
                    schema != null
                        && table.getSchema() != null
                        && table.getSchema().getName().equalsIgnoreCase(schema.last())))
        .orElse(null);
  }

  private static Stream<Table<?>> withNeighbours(Table<?> table) {
    Stream<Table<?>> parents = table.getReferences().stream().map(key -> key.getKey().getTable());
    Stream<Table<?>> siblings =
        table.getSchema() == null ? Stream.empty() : table.getSchema().getTables().stream();
    return Stream.of(Stream.<Table<?>>of(table), parents, siblings).flatMap(Function.identity());
  }
}
