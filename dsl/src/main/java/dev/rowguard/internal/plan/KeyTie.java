package dev.rowguard.internal.plan;

import dev.rowguard.internal.change.ColumnSet;
import dev.rowguard.internal.schema.ReferenceFacts;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jooq.Catalog;
import org.jooq.Field;
import org.jooq.ForeignKey;
import org.jooq.Named;
import org.jooq.Schema;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/**
 * A foreign key between a table and another. The catalogue says which there are, and generated code
 * only lends them its tables and keys.
 *
 * @param key the columns at this end
 * @param generated the generated key that stands for it, if any
 */
public record KeyTie(
    ReferenceFacts facts,
    ColumnSet key,
    Table<?> other,
    List<String> otherColumns,
    List<ForeignKey<?, ?>> generated) {
  /** The keys to the table's parents. One that the catalogue lacks still orders writes. */
  static List<KeyTie> toParents(TableModel model) {
    List<KeyTie> generated =
        model.table.getReferences().stream().map(key -> generated(model, key, true)).toList();
    List<KeyTie> ties =
        ofCatalogue(model, model.facts == null ? List.of() : model.facts.references(), generated);
    generated.stream()
        .filter(
            tie ->
                tie.isWhole()
                    && ties.stream().noneMatch(real -> real.generated.equals(tie.generated)))
        .toList()
        .forEach(ties::add);
    return ties;
  }

  static List<KeyTie> toChildren(TableModel model, List<ReferenceFacts> referring) {
    List<KeyTie> generated =
        model.table.getKeys().stream()
            .<ForeignKey<?, ?>>flatMap(unique -> unique.getReferences().stream())
            .distinct()
            .map(key -> generated(model, key, false))
            .filter(KeyTie::isWhole)
            .toList();
    return model.facts == null ? generated : ofCatalogue(model, referring, generated);
  }

  private boolean isWhole() {
    return Arrays.stream(key.columns).allMatch(i -> i >= 0);
  }

  private static List<KeyTie> ofCatalogue(
      TableModel model, List<ReferenceFacts> all, List<KeyTie> generated) {
    List<KeyTie> ties = new ArrayList<>();
    for (ReferenceFacts facts : all) {
      ColumnSet key =
          new ColumnSet(model, facts.columns().stream().mapToInt(model::indexOf).toArray());
      if (Arrays.stream(key.columns).allMatch(i -> i >= 0)) {
        KeyTie twin =
            generated.stream().filter(tie -> tie.standsFor(facts, key)).findFirst().orElse(null);
        Table<?> other = twin != null ? twin.other : find(model.table, facts.other());
        ties.add(
            new KeyTie(
                twin != null && facts.name().isEmpty() ? facts.named(twin.facts.name()) : facts,
                key,
                other != null && hasAll(other, facts.other())
                    ? other
                    : new Unlisted(facts.other(), model.table, key.fields()),
                facts.other().columns(),
                twin == null ? List.of() : twin.generated));
      }
    }
    return ties;
  }

  private boolean standsFor(ReferenceFacts real, ColumnSet realKey) {
    return key.hasSameColumns(realKey.columns)
        && other.getName().equalsIgnoreCase(real.other().table())
        && Objects.equals(other.getSchema(), key.model.table.getSchema())
            == real.other().schema().isEmpty()
        && real.other().columns().stream()
            .allMatch(name -> otherColumns.stream().anyMatch(name::equalsIgnoreCase));
  }

  private static boolean hasAll(Table<?> table, ReferenceFacts.End end) {
    return end.columns().stream().allMatch(name -> named(List.of(table.fields()), name) != null);
  }

  /** The generated table at the other end, if there is one beside this table. */
  private static @Nullable Table<?> find(Table<?> known, ReferenceFacts.End end) {
    Schema schema = known.getSchema();
    if (!end.schema().isEmpty()) {
      Catalog catalog = known.getCatalog();
      schema = catalog == null ? null : named(catalog.getSchemas(), end.schema());
    }
    List<Table<?>> tables = new ArrayList<>(schema == null ? List.of() : schema.getTables());
    tables.addAll(end.schema().isEmpty() ? List.of(known) : List.of());
    return named(tables, end.table());
  }

  private static <T extends Named> @Nullable T named(List<? extends T> all, String name) {
    return Stream.<T>concat(
            all.stream().filter(each -> each.getName().equals(name)),
            all.stream().filter(each -> each.getName().equalsIgnoreCase(name)))
        .findFirst()
        .orElse(null);
  }

  private static KeyTie generated(TableModel model, ForeignKey<?, ?> key, boolean toParent) {
    Table<?> other = toParent ? key.getKey().getTable() : key.getTable();
    List<String> otherColumns =
        (toParent ? key.getKeyFields() : key.getFields()).stream().map(Field::getName).toList();
    ReferenceFacts facts =
        new ReferenceFacts(
            key.getName(),
            List.of(),
            new ReferenceFacts.End("", other.getName(), otherColumns),
            generatedAction(key, "getDeleteRule"),
            generatedAction(key, "getUpdateRule"),
            model.facts == null && key.enforced()
                ? ReferenceFacts.Timing.IMMEDIATE
                : ReferenceFacts.Timing.NEVER);
    ColumnSet own =
        new ColumnSet(model, model.indexesOf(toParent ? key.getFields() : key.getKeyFields()));
    return new KeyTie(facts, own, other, otherColumns, List.of(key));
  }

  private static ReferenceFacts.Action generatedAction(ForeignKey<?, ?> key, String getter) {
    try {
      return ReferenceFacts.Action.parse(
          String.valueOf(ForeignKey.class.getMethod(getter).invoke(key)));
    } catch (ReflectiveOperationException before320) {
      return ReferenceFacts.Action.REFUSE;
    }
  }
}
