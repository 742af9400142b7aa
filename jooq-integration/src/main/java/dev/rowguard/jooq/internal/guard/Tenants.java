package dev.rowguard.jooq.internal.guard;

import java.util.ArrayList;
import java.util.List;
import org.jooq.conf.MappedCatalog;
import org.jooq.conf.MappedSchema;
import org.jooq.conf.MappedTable;
import org.jooq.conf.RenderMapping;
import org.jspecify.annotations.Nullable;

/** Tells schema mappings apart. Their own {@code equals} changes as jOOQ fills in defaults. */
final class Tenants {
  private Tenants() {}

  /** Equal for two mappings that lead to the same tables. */
  static List<String> keyOf(@Nullable RenderMapping mapping) {
    List<String> key = new ArrayList<>();
    if (mapping != null) {
      for (MappedCatalog catalog : mapping.getCatalogs()) {
        key.add(step(catalog.getInput(), catalog.getInputExpression(), catalog.getOutput()));
        catalog.getSchemata().forEach(schema -> add(schema, key));
      }
      mapping.getSchemata().forEach(schema -> add(schema, key));
    }
    return List.copyOf(key);
  }

  private static void add(MappedSchema schema, List<String> key) {
    key.add(step(schema.getInput(), schema.getInputExpression(), schema.getOutput()));
    for (MappedTable table : schema.getTables()) {
      key.add(step(table.getInput(), table.getInputExpression(), table.getOutput()));
    }
  }

  private static String step(
      @Nullable String input, @Nullable Object pattern, @Nullable String output) {
    return input + " " + pattern + " " + output;
  }
}
