package dev.rowguard.internal.input;

import dev.rowguard.Codes;
import dev.rowguard.internal.failure.FailureSpec;
import java.util.List;

/** What a column's values must look like, for the message of one that does not. */
final class Form {
  static final FailureSpec ANY = FailureSpec.of(Codes.INVALID_VALUE);
  static final FailureSpec TEXT = of("text", "text");
  static final FailureSpec WHOLE = of("whole", "123");
  static final FailureSpec NUMBER = of("number", "123.45");
  static final FailureSpec DATE = of("date", "YYYY-MM-DD");
  static final FailureSpec TIME = of("time", "hh:mm:ss");
  static final FailureSpec OFFSET_TIME = of("time", "hh:mm:ss+hh:mm");
  static final FailureSpec DATE_TIME = of("time", "YYYY-MM-DDThh:mm:ss");
  static final FailureSpec MOMENT = of("time", "YYYY-MM-DDThh:mm:ss+hh:mm");
  static final FailureSpec INTERVAL = of("interval", "P1DT2H");
  static final FailureSpec UUID = of("uuid", "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx");
  static final FailureSpec BOOLEAN = listing(List.of("true", "false"));
  static final FailureSpec LIST = of("list", "[]");
  static final FailureSpec ONCE = ANY.variant("twice");

  private Form() {}

  static FailureSpec listing(List<String> values) {
    return ANY.variant("listed").argument("expected", values);
  }

  static FailureSpec range(Number min, Number max) {
    return of("range", min + ".." + max).argument("min", min).argument("max", max);
  }

  private static FailureSpec of(String variant, String expected) {
    return ANY.variant(variant).argument("expected", expected);
  }
}
