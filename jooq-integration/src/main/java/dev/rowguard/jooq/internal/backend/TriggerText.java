package dev.rowguard.jooq.internal.backend;

import dev.rowguard.internal.schema.TriggerFacts;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Guesses from a trigger's body what it sets and writes. No write is refused on the strength of
 * this: it picks the suspicions that are told beside a real failure, and the writes that need no
 * savepoint.
 */
public final class TriggerText {
  private static final String NAME = "[\"`\\[]?(\\w++)[\"`\\]]?";
  private static final Pattern ASSIGNED =
      Pattern.compile(
          "new\\."
              + NAME
              + "\\s*+:=|(?:^|[;,]|\\b(?:begin|then|else|loop|set))\\s*+new\\."
              + NAME
              + "\\s*+=");
  private static final Pattern INTO =
      Pattern.compile("\\binto\\s++(?:strict\\s++)?((?:new\\.\\S++\\s*+,?\\s*+)++)");
  private static final Pattern CALL = Pattern.compile("\\bcall\\b[^;]*+");
  private static final Pattern FIELD = Pattern.compile("new\\." + NAME);
  private static final Pattern WHOLE_ROW =
      Pattern.compile(
          "\\bnew\\s*+:?=|\\binto\\s++new\\b(?!\\.)|\\breturn\\s++(?!new\\s*+;|old\\s*+;)|raise\\s*+\\(\\s*+ignore");
  private static final Pattern OLD_ROW = Pattern.compile("\\breturn\\s++old\\b");
  private static final Pattern WRITTEN =
      Pattern.compile(
          "\\b(?:(?:insert|merge|replace)(?:\\s++\\w++){0,2}?\\s++into|delete\\s++from|update(?:\\s++or\\s++\\w++)?)\\s++(?:only\\s++)?(?:[\"`]?\\w++[\"`]?\\.)?"
              + NAME);
  private static final Pattern ANY_TABLE =
      Pattern.compile("\\b(?:execute|call|perform(?!\\s++pg_notify))\\b");
  private static final Pattern COMMENT = Pattern.compile("--[^\\n]*+|/\\*.*?\\*/", Pattern.DOTALL);

  private TriggerText() {}

  /** Takes an empty body for one that cannot be read. */
  public static TriggerFacts read(Set<String> events, boolean before, String body) {
    TriggerFacts.Timing timing = before ? TriggerFacts.Timing.BEFORE : TriggerFacts.Timing.AFTER;
    String text =
        COMMENT
            .matcher(body)
            .replaceAll(" ")
            .replaceAll("\\s*+\\.\\s*+", ".")
            .toLowerCase(Locale.ROOT);
    if (body.isEmpty()) {
      return new TriggerFacts(events, timing, null, null);
    }
    Set<String> sets = names(ASSIGNED, text);
    INTO.matcher(text).results().forEach(into -> sets.addAll(names(FIELD, into.group(1))));
    // A procedure may set its arguments.
    CALL.matcher(text).results().forEach(call -> sets.addAll(names(FIELD, call.group())));
    boolean anyColumn =
        WHOLE_ROW.matcher(text).find()
            || (events.contains("UPDATE") && OLD_ROW.matcher(text).find());
    return new TriggerFacts(
        events,
        timing,
        anyColumn ? null : sets,
        ANY_TABLE.matcher(text).find() ? null : names(WRITTEN, text));
  }

  private static Set<String> names(Pattern pattern, String text) {
    Set<String> names = new HashSet<>();
    pattern
        .matcher(text)
        .results()
        .forEach(found -> names.add(found.group(found.group(1) != null ? 1 : 2)));
    return names;
  }
}
