package dev.rowguard.internal.plan;

import dev.rowguard.internal.failure.Fault;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jooq.Key;
import org.jspecify.annotations.Nullable;

/** What the user has said about the schema's rules: removed them, or reworded them. */
final class Overrides {
  private final TableModel model;
  private final List<Declaration> namings = new ArrayList<>();
  private @Nullable Predicate<Fault> removed;

  /** The other declarations, as the removals have left them. */
  final List<Declaration> rules = new ArrayList<>();

  Overrides(TableModel model, List<Declaration> declarations) {
    this.model = model;
    for (Declaration declaration : declarations) {
      if (declaration.rule() instanceof Rule.Removal removal) {
        removed = removed == null ? removal.matches() : removed.or(removal.matches());
        rules.removeIf(rule -> rule.hasFault() && removal.matches().test(rule.fault()));
        rules.replaceAll(rule -> rule.muting(removal.matches()));
      } else if (declaration.rule() instanceof Rule.Naming) {
        namings.add(declaration);
      } else {
        rules.add(declaration);
      }
    }
  }

  boolean isRemoved(Fault fault) {
    return removed != null && removed.test(fault);
  }

  /**
   * The fault of a constraint, in the user's words if there are any.
   *
   * @param keys the generated keys that stand for it, whose names may not be the database's
   */
  Fault fault(String code, String name, List<? extends Key<?>> keys, int[] columns) {
    Fault fault = Fault.ofSchema(code, model.fieldsAt(columns)).argument("constraint", name);
    for (Declaration declaration : namings) {
      Rule.Naming naming = (Rule.Naming) declaration.rule();
      boolean meant =
          naming.key() != null
              ? keys.contains(naming.key())
              : naming.name().equalsIgnoreCase(name)
                  || keys.stream().anyMatch(key -> key.getName().equalsIgnoreCase(naming.name()));
      if (meant) {
        Fault words = declaration.fault();
        fault = words.code().equals(words.builtIn()) ? fault : fault.code(words.code());
        fault = words.fields().isEmpty() ? fault : fault.on(words.fields());
        fault = fault.message(words.message()).payload(words.payload());
      }
    }
    return fault;
  }
}
