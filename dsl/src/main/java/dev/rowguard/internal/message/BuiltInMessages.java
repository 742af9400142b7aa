package dev.rowguard.internal.message;

import static java.util.Objects.requireNonNull;

import dev.rowguard.Codes;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The messages in this jar. The JVM's default locale plays no part in choosing them. */
public final class BuiltInMessages {
  private static final Set<String> TRANSLATED = Set.of("de", "es", "fr", "ja", "pt", "zh");
  private static final Map<String, Properties> LOADED = new ConcurrentHashMap<>();

  private BuiltInMessages() {}

  /** The locale that built-in messages are written and formatted in, when this one is asked for. */
  public static Locale spoken(Locale locale) {
    return TRANSLATED.contains(locale.getLanguage()) || locale.getLanguage().equals("en")
        ? locale
        : Locale.ENGLISH;
  }

  public static String get(String key, Locale locale) {
    Properties messages = in(spoken(locale));
    return messages.getProperty(key, messages.getProperty(Codes.INVALID_VALUE));
  }

  public static boolean has(String code) {
    return in(Locale.ENGLISH).containsKey(code);
  }

  private static Properties in(Locale locale) {
    return LOADED.computeIfAbsent(locale.getLanguage(), BuiltInMessages::load);
  }

  private static Properties load(String language) {
    String name = "messages_" + language + ".properties";
    InputStream stream = requireNonNull(BuiltInMessages.class.getResourceAsStream(name), name);
    try (Reader reader = new InputStreamReader(stream, StandardCharsets.UTF_8)) {
      Properties messages = new Properties();
      messages.load(reader);
      return messages;
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read " + name, e);
    }
  }
}
