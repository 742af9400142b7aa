package dev.rowguard.internal.message;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Chooses among a word's forms, which stand in the order of Unicode's plural categories. */
public final class Plurals {
  private Plurals() {}

  /** The last form serves for any that the list lacks. */
  public static String choose(List<String> forms, @Nullable Object count, Locale locale) {
    int form =
        count instanceof Number number
            ? formOf(Math.abs(number.doubleValue()), locale)
            : Integer.MAX_VALUE;
    // Two forms mean singular and plural, also where a language has one for zero.
    boolean startsAtZero = Set.of("ar", "lv").contains(locale.getLanguage());
    if (startsAtZero && forms.size() == 2) {
      return forms.get(form == 1 ? 0 : 1);
    }
    return forms.get(Math.min(form, forms.size() - 1));
  }

  private static int formOf(double size, Locale locale) {
    String language = locale.getLanguage();
    if (language.equals("fr") || (language.equals("pt") && !locale.getCountry().equals("PT"))) {
      return size < 2 ? 0 : 1;
    }
    if (size != Math.rint(size)) {
      return Integer.MAX_VALUE;
    }
    long n = (long) size;
    long units = n % 10;
    long tens = n % 100;
    boolean teen = tens >= 11 && tens <= 19;
    boolean few = units >= 2 && units <= 4 && !teen;
    return switch (language) {
      case "pl" -> n == 1 ? 0 : few ? 1 : 2;
      case "ru", "uk", "be", "hr", "sr", "bs" -> units == 1 && !teen ? 0 : few ? 1 : 2;
      case "cs", "sk" -> n == 1 ? 0 : n >= 2 && n <= 4 ? 1 : 2;
      case "lt" -> units == 0 || teen ? 2 : units == 1 ? 0 : 1;
      case "lv" -> units == 0 || teen ? 0 : units == 1 ? 1 : 2;
      case "ro" -> n == 1 ? 0 : n == 0 || (tens >= 1 && tens <= 19) ? 1 : 2;
      case "sl" -> tens == 1 ? 0 : tens == 2 ? 1 : tens == 3 || tens == 4 ? 2 : 3;
      case "he" -> n == 1 ? 0 : n == 2 ? 1 : 2;
      case "ar" -> n <= 2 ? (int) n : tens >= 3 && tens <= 10 ? 3 : tens >= 11 ? 4 : 5;
      default -> n == 1 ? 0 : Integer.MAX_VALUE;
    };
  }
}
