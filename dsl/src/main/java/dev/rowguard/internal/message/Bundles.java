package dev.rowguard.internal.message;

import java.util.Locale;
import java.util.MissingResourceException;
import java.util.Objects;
import java.util.ResourceBundle;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Reads a user's resource bundle without falling back to the JVM's default locale. */
public final class Bundles {
  private static final ResourceBundle.Control CANDIDATES =
      ResourceBundle.Control.getControl(ResourceBundle.Control.FORMAT_DEFAULT);

  private Bundles() {}

  public static BiFunction<String, Locale, @Nullable String> named(String baseName) {
    ClassLoader loader =
        Objects.requireNonNullElse(
            Thread.currentThread().getContextClassLoader(), Bundles.class.getClassLoader());
    ResourceBundle base = ResourceBundle.getBundle(baseName, Locale.ROOT, loader);
    if (!base.getLocale().equals(Locale.ROOT)) {
      throw new MissingResourceException(
          "The bundle " + baseName + " has no base file", baseName, "");
    }
    return (key, locale) -> {
      // A named module may not pass a Control that turns the fallback off, so it is undone here.
      ResourceBundle found = ResourceBundle.getBundle(baseName, locale, loader);
      ResourceBundle bundle =
          CANDIDATES.getCandidateLocales(baseName, locale).contains(found.getLocale())
              ? found
              : base;
      return bundle.containsKey(key) ? bundle.getString(key) : null;
    };
  }
}
