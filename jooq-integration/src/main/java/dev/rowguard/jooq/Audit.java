package dev.rowguard.jooq;

import static java.util.Objects.requireNonNull;

import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.jooq.internal.audit.TableAudit;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.guard.Installation;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.jooq.Condition;
import org.jooq.Configuration;
import org.jooq.Table;
import org.jooq.impl.DSL;

/**
 * Runs the rules over the rows that a table holds, a page at a time, and writes nothing. Rules in
 * blocks for one operation do not run, nor those that compare old and new. Each call sets up this
 * audit, so it belongs to one thread at a time.
 */
public final class Audit {
  private final Installation installation;
  private final Configuration configuration;
  private final Table<?> table;
  private Condition filter = DSL.noCondition();
  private Consumer<? super ValidationFailure> onFailure = failure -> {};
  private LongConsumer onProgress = rows -> {};

  Audit(Installation installation, Configuration configuration, Table<?> table) {
    this.installation = installation;
    this.configuration = configuration;
    this.table = table;
  }

  /** Judges only the rows that meet every condition given, though still against all the others. */
  public Audit where(Condition condition) {
    filter = filter.and(requireNonNull(condition, "condition"));
    return this;
  }

  /** Hands each failure and warning to the callback as it is found, however many there are. */
  public Audit onFailure(Consumer<? super ValidationFailure> callback) {
    onFailure = requireNonNull(callback, "callback");
    return this;
  }

  /** Tells the callback, after each page, how many rows have been judged. */
  public Audit onProgress(LongConsumer callback) {
    onProgress = requireNonNull(callback, "callback");
    return this;
  }

  /** Runs the audit, in the order of the primary key. Of two rows in conflict, the later fails. */
  public ValidationResult run() {
    Database database = Database.reading(installation, configuration);
    return TableAudit.run(database, table, filter, this::report, onProgress);
  }

  private void report(List<Failure> failures) {
    // The rows were read past the guard, which a corrected record must not slip by.
    failures.forEach(failure -> failure.record().attach(configuration));
    failures.forEach(onFailure);
  }
}
