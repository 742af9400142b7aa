package dev.rowguard.internal.message;

import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.Map;
import java.util.MissingResourceException;
import java.util.Objects;
import java.util.Properties;
import java.util.PropertyResourceBundle;
import java.util.ResourceBundle;
import java.util.concurrent.ConcurrentHashMap;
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
    Map<Locale, Properties> files = new ConcurrentHashMap<>();
    return (key, locale) -> {
      // A named module may not pass a Control that turns the fallback off, so it is undone here.
      ResourceBundle found = ResourceBundle.getBundle(baseName, locale, loader);
      ResourceBundle bundle =
          CANDIDATES.getCandidateLocales(baseName, locale).contains(found.getLocale())
              ? found
              : base;
      if (bundle instanceof PropertyResourceBundle) {
        for (Locale candidate : CANDIDATES.getCandidateLocales(baseName, bundle.getLocale())) {
          String text =
              files.computeIfAbsent(candidate, own -> read(baseName, own, loader)).getProperty(key);
          if (text != null) {
            return text;
          }
        }
      }
      return bundle.containsKey(key) ? bundle.getString(key) : null;
    };
  }

  /** The JDK takes a byte-order mark for a part of the first key, and cannot read UTF-16. */
  private static Properties read(String baseName, Locale locale, ClassLoader loader) {
    String name =
        CANDIDATES.toResourceName(CANDIDATES.toBundleName(baseName, locale), "properties");
    Properties texts = new Properties();
    try (InputStream stream = loader.getResourceAsStream(name)) {
      if (stream != null) {
        texts.load(new StringReader(decode(stream.readAllBytes()).replaceFirst("^\uFEFF", "")));
      }
      return texts;
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read " + name, e);
    }
  }

  private static String decode(byte[] bytes) {
    int start = bytes.length < 2 ? -1 : ByteBuffer.wrap(bytes).getChar();
    if (start == 0xFEFF || start == 0xFFFE) {
      return new String(bytes, StandardCharsets.UTF_16);
    }
    if (start > 0 && (bytes[0] == 0 || bytes[1] == 0)) {
      return new String(
          bytes, bytes[0] == 0 ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE);
    }
    try {
      return StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException older) {
      return new String(bytes, StandardCharsets.ISO_8859_1);
    }
  }
}
