package dev.rowguard.internal.schema;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** A foreign key, as one of its two tables sees it. */
public record ReferenceFacts(
    String name, List<String> columns, End other, Action onDelete, Action onUpdate, Timing timing) {
  /**
   * The table at the other end.
   *
   * @param schema empty if it is that of the table at this end
   */
  public record End(String schema, String table, List<String> columns) {}

  /** What happens to a child when its parent's key goes. */
  public enum Action {
    REFUSE,
    CASCADE,
    SET_NULL,
    SET_DEFAULT;

    /** Reads the standard's words, as in {@code SET NULL}. */
    public static Action parse(String words) {
      String name = words.toUpperCase(Locale.ROOT).replace(' ', '_');
      return Stream.of(values()).filter(a -> a.name().equals(name)).findAny().orElse(REFUSE);
    }
  }

  /** When it is enforced. Writes are ordered for it in any case, if they can be. */
  public enum Timing {
    IMMEDIATE,
    /** Perhaps at the write, but a look-up cannot tell how that will go. */
    UNSEEN,
    /** At the commit. */
    LATER,
    NEVER
  }

  /** A key that is not enforced does nothing to the children either. */
  public ReferenceFacts {
    onDelete = timing == Timing.NEVER ? Action.REFUSE : onDelete;
    onUpdate = timing == Timing.NEVER ? Action.REFUSE : onUpdate;
  }

  public ReferenceFacts named(String newName) {
    return new ReferenceFacts(newName, columns, other, onDelete, onUpdate, timing);
  }

  public ReferenceFacts at(Timing other) {
    return new ReferenceFacts(name, columns, this.other, onDelete, onUpdate, other);
  }

  /** What the database does to the children when their parent's key is deleted, or else changed. */
  public Action actionOn(boolean delete) {
    return delete ? onDelete : onUpdate;
  }
}
