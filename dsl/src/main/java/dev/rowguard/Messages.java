package dev.rowguard;

import dev.rowguard.internal.message.Bundles;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Your own descriptions and labels, which come before the built-in ones.
 *
 * <p>A description is looked for under {@code table.field.CODE}, {@code table.CODE} and {@code
 * CODE}; a label under {@code label.table.field} or {@code label.table}. Names are in lower case.
 */
@FunctionalInterface
public interface Messages {
  /** The text under a key, or null. */
  @Nullable String find(String key, Locale locale);

  /**
   * The texts of a resource bundle. A language that it lacks gets its base file, never the JVM's
   * default language.
   *
   * @throws java.util.MissingResourceException if the bundle has no base file
   */
  static Messages bundle(String baseName) {
    return Bundles.named(baseName)::apply;
  }
}
