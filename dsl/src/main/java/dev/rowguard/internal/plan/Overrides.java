package dev.rowguard.internal.plan;

import dev.rowguard.Codes;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.internal.rule.Declaration;
import dev.rowguard.internal.rule.Rule;
import dev.rowguard.internal.schema.TableModel;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jooq.Key;
import org.jspecify.annotations.Nullable;

/** What the user has said about the schema's rules: removed them, or reworded them. */
final class Overrides {
  private final TableModel model;
  private final List<Declaration> namings = new ArrayList<>();
  private @Nullable Predicate<FailureSpec> removed;

  /** The other declarations, as the removals have left them. */
  final List<Declaration> rules = new ArrayList<>();

  Overrides(TableModel model, List<Declaration> declarations) {
    this.model = model;
    for (Declaration declaration : declarations) {
      if (declaration.rule() instanceof Rule.Removal removal) {
        removed = removed == null ? removal.matches() : removed.or(removal.matches());
        rules.removeIf(rule -> rule.hasSpec() && removal.matches().test(rule.spec()));
        rules.replaceAll(rule -> rule.muting(removal.matches()));
      } else if (declaration.rule() instanceof Rule.Naming) {
        namings.add(declaration);
      } else {
        rules.add(declaration);
      }
    }
  }

  boolean isRemoved(FailureSpec spec) {
    return removed != null && removed.test(spec);
  }

  /**
   * The failure of a constraint, in the user's words if there are any.
   *
   * @param keys the generated keys that stand for it, whose names may not be the database's
   */
  FailureSpec spec(String code, String name, List<? extends Key<?>> keys, int[] columns) {
    FailureSpec spec =
        FailureSpec.ofSchema(code, model.fieldsAt(columns)).argument("constraint", name);
    for (Declaration declaration : namings) {
      Rule.Naming naming = (Rule.Naming) declaration.rule();
      boolean meant =
          naming.key() != null
              ? keys.contains(naming.key())
              : naming.name().equalsIgnoreCase(name)
                  || keys.stream().anyMatch(key -> key.getName().equalsIgnoreCase(naming.name()));
      spec = meant && !naming.raised() ? reworded(spec, declaration.spec()) : spec;
    }
    return spec;
  }

  /** The failures that triggers' errors stand for, by the text that picks each. */
  Map<String, FailureSpec> raised() {
    Map<String, FailureSpec> specs = new LinkedHashMap<>();
    for (Declaration declaration : namings) {
      if (declaration.rule() instanceof Rule.Naming naming && naming.raised()) {
        FailureSpec plain =
            FailureSpec.ofSchema(Codes.CHECK_VIOLATED, List.of())
                .argument("constraint", naming.name());
        specs.put(naming.name(), reworded(plain, declaration.spec()));
      }
    }
    specs.values().removeIf(this::isRemoved);
    return specs;
  }

  private static FailureSpec reworded(FailureSpec plain, FailureSpec words) {
    FailureSpec spec = words.code().equals(words.builtIn()) ? plain : plain.code(words.code());
    return (words.fields().isEmpty() ? spec : spec.on(words.fields()))
        .message(words.message())
        .payload(words.payload());
  }
}
