package dev.rowguard.internal.value;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URI;
import java.net.URISyntaxException;
import java.text.Normalizer;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Measures and recognises text, each in one pass. */
public final class Texts {
  private static final int MAX_EMAIL = 254;
  private static final int MAX_LOCAL_PART = 64;
  private static final int MAX_LABEL = 63;
  private static final int MAX_PORT = 65_535;
  private static final Pattern AUTHORITY = Pattern.compile("(?:[^@]*+@)?([^:]*+)(?::(\\d{1,5}))?");
  private static final String LOCAL_PUNCTUATION = "!#$%&'*+-/=?^_`{|}~";

  /** Letters and symbols by their class, which are drawn as nothing. */
  private static final String FILLERS = "\u115F\u1160\u2800\u3164\uFFA0";

  /** What browsers send as it is after the host, and {@link URI} refuses. */
  private static final Pattern LENIENT = Pattern.compile("[|^`{}\\[\\]]");

  private static final Pattern ORIGIN = Pattern.compile("[^/]*+//[^/?#]*+");

  private Texts() {}

  public static int codePoints(String text) {
    return text.codePointCount(0, text.length());
  }

  /** Unlike {@link String#isBlank}, counts no-break spaces and invisible characters too. */
  public static boolean isBlank(String text) {
    for (int i = 0; i < text.length(); ) {
      int c = text.codePointAt(i);
      if (c != ' ' && ((c > ' ' && c < 0x7f) || !isInvisible(c))) {
        return false;
      }
      i += Character.charCount(c);
    }
    return true;
  }

  private static boolean isInvisible(int c) {
    return Character.isWhitespace(c)
        || Character.isSpaceChar(c)
        || Character.getType(c) == Character.FORMAT
        || FILLERS.indexOf(c) >= 0;
  }

  /** The length of the text without any of {@code padding} at its end. */
  public static int endWithout(String text, String padding) {
    int end = text.length();
    while (end > 0 && padding.indexOf(text.charAt(end - 1)) >= 0) {
      end--;
    }
    return end;
  }

  public static boolean isPrintableAscii(String text) {
    return all(text, c -> c >= ' ' && c < 0x7f);
  }

  public static boolean isDigits(String text) {
    return !text.isEmpty() && all(text, Texts::isDigit);
  }

  public static boolean isAlphanumeric(String text) {
    return !text.isEmpty() && all(text, Texts::isWordPart);
  }

  public static boolean matches(Pattern pattern, String text) {
    try {
      return pattern.matcher(text).matches();
    } catch (StackOverflowError tooLong) {
      return false;
    }
  }

  public static boolean isUuid(String text) {
    if (text.length() != 36) {
      return false;
    }
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      boolean dash = i == 8 || i == 13 || i == 18 || i == 23;
      if (dash ? c != '-' : !(isDigit(c) || (c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F'))) {
        return false;
      }
    }
    return true;
  }

  public static boolean isEmail(String text) {
    int at = text.indexOf('@');
    if (text.length() > MAX_EMAIL || at < 1 || at > MAX_LOCAL_PART) {
      return false;
    }
    boolean afterDot = true;
    for (int i = 0; i < at; i += Character.charCount(text.codePointAt(i))) {
      int c = text.codePointAt(i);
      if (c == '.' ? afterDot : !(isWordPart(c) || LOCAL_PUNCTUATION.indexOf(c) >= 0)) {
        return false;
      }
      afterDot = c == '.';
    }
    return !afterDot && isDomain(text, at + 1);
  }

  public static boolean isUrl(String text) {
    Matcher origin = ORIGIN.matcher(text);
    if (!origin.lookingAt()) {
      return false;
    }
    try {
      URI uri =
          new URI(origin.group() + LENIENT.matcher(text.substring(origin.end())).replaceAll("-"));
      String authority = uri.getRawAuthority();
      boolean web =
          "http".equalsIgnoreCase(uri.getScheme()) || "https".equalsIgnoreCase(uri.getScheme());
      if (!web || authority == null) {
        return false;
      }
      if (uri.getHost() != null) {
        return uri.getPort() <= MAX_PORT;
      }
      // URI finds no host in a name with an underscore, or in another script.
      Matcher parts = AUTHORITY.matcher(authority);
      return parts.matches()
          && isHost(parts.group(1))
          && (parts.group(2) == null || Integer.parseInt(parts.group(2)) <= MAX_PORT);
    } catch (URISyntaxException malformed) {
      return false;
    }
  }

  /** Equal for any two texts that a usual collation finds equal, and for some more. */
  public static String fold(String text) {
    StringBuilder folded = new StringBuilder();
    Normalizer.normalize(text.stripTrailing(), Normalizer.Form.NFKD)
        .codePoints()
        .filter(c -> Character.getType(c) != Character.NON_SPACING_MARK)
        .forEach(c -> folded.appendCodePoint(Character.toLowerCase(Character.toUpperCase(c))));
    return folded.toString();
  }

  public static long utf8Length(String text, int end) {
    long bytes = 0;
    for (int i = 0; i < end; ) {
      int c = text.codePointAt(i);
      boolean loneSurrogate = c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE;
      bytes += c < 0x80 || loneSurrogate ? 1 : c < 0x800 ? 2 : c < 0x10000 ? 3 : 4;
      i += Character.charCount(c);
    }
    return bytes;
  }

  /** The text whose UTF-8 bytes these characters spell, one each, if they spell any. */
  public static Optional<String> speltInBytes(String bytes) {
    return Optional.of(new String(bytes.getBytes(ISO_8859_1), UTF_8))
        .filter(text -> new String(text.getBytes(UTF_8), ISO_8859_1).equals(bytes));
  }

  /** Whether the text has half a surrogate pair, which drivers replace as they see fit. */
  public static boolean isMalformed(String text) {
    return !all(text, c -> c < Character.MIN_SURROGATE || c > Character.MAX_SURROGATE);
  }

  private static boolean isHost(String text) {
    String name = text.replace('_', 'a');
    return isDomain(name.contains(".") ? name : name + ".a", 0);
  }

  private static boolean isDomain(String text, int start) {
    int label = start;
    for (int i = start; i < text.length(); i += Character.charCount(text.codePointAt(i))) {
      int c = text.codePointAt(i);
      if (c == '.') {
        if (!isLabel(text, label, i)) {
          return false;
        }
        label = i + 1;
      } else if (!isWordPart(c) && c != '-') {
        return false;
      }
    }
    return label > start && isLabel(text, label, text.length());
  }

  private static boolean isLabel(String text, int start, int end) {
    return end > start
        && end - start <= MAX_LABEL
        && text.charAt(start) != '-'
        && text.charAt(end - 1) != '-';
  }

  private static boolean isDigit(int c) {
    return c >= '0' && c <= '9';
  }

  private static boolean isWordPart(int c) {
    if (c < 0x80) {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || isDigit(c);
    }
    int type = Character.getType(c);
    return Character.isLetterOrDigit(c)
        || type == Character.NON_SPACING_MARK
        || type == Character.COMBINING_SPACING_MARK;
  }

  private static boolean all(String text, IntPredicate test) {
    for (int i = 0; i < text.length(); ) {
      int c = text.codePointAt(i);
      if (!test.test(c)) {
        return false;
      }
      i += Character.charCount(c);
    }
    return true;
  }
}
