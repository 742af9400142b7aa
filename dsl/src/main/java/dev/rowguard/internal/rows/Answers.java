package dev.rowguard.internal.rows;

import dev.rowguard.internal.change.Change;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Asks the database about many changes, of which a few may hold a value that it chokes on. */
final class Answers<T> {
  /** Bounds the search where the query itself is at fault. */
  private static final int MAX_ERRORS = 40;

  private final StoredRows rows;
  private final Function<List<Change>, List<T>> query;
  private List<T> last = List.of();
  private int errors;

  private Answers(StoredRows rows, Function<List<Change>, List<T>> query) {
    this.rows = rows;
    this.query = query;
  }

  /** The answers for the changes that can be asked about. The verdict hears if that is not all. */
  static <T> List<T> of(
      StoredRows rows,
      Verdict verdict,
      List<Change> changes,
      Function<List<Change>, List<T>> query) {
    Answers<T> answers = new Answers<>(rows, query);
    if (changes.isEmpty() || answers.ask(changes)) {
      return answers.last;
    }
    verdict.unforeseen();
    List<Change> harmless = answers.harmlessAmong(changes);
    return !harmless.isEmpty() && answers.ask(harmless) ? answers.last : List.of();
  }

  private List<Change> harmlessAmong(List<Change> failing) {
    if (failing.size() == 1 || errors >= MAX_ERRORS) {
      return List.of();
    }
    int middle = failing.size() / 2;
    List<Change> harmless = new ArrayList<>();
    for (List<Change> half :
        List.of(failing.subList(0, middle), failing.subList(middle, failing.size()))) {
      harmless.addAll(ask(half) ? half : harmlessAmong(half));
    }
    return harmless;
  }

  private boolean ask(List<Change> changes) {
    boolean answered = rows.foresee(() -> last = query.apply(changes));
    errors += answered ? 0 : 1;
    return answered;
  }
}
