package dev.rowguard.jooq.internal.listener;

import static java.util.Objects.requireNonNullElse;

import dev.rowguard.internal.failure.Failure;
import dev.rowguard.jooq.internal.backend.DriverStatus;
import dev.rowguard.jooq.internal.backend.known.Backends;
import dev.rowguard.jooq.internal.gathering.Gathering;
import dev.rowguard.jooq.internal.guard.Database;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.transaction.Lease;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/**
 * Sends the rows of a refused {@link Buffer} again one by one, so that each fares as a single write
 * does. Their callers have long gone on, so the valid ones are stored. An error that is no failure
 * ends it, as it would have ended a loop.
 */
final class Resend {
  private static final Attempt.Manner CAREFUL = new Attempt.Manner(false, true, false, false);

  private final PreparedStatement real;
  private final Connection connection;

  /** Those that no transaction has gathered. */
  private final List<Failure> failures = new ArrayList<>();

  private @Nullable SQLException explained;
  private @Nullable SQLException raw;

  Resend(PreparedStatement real, Connection connection) {
    this.real = real;
    this.connection = connection;
  }

  /** Takes whether a commit follows that nobody else can stop. */
  void run(Database about, List<Buffer.Row> rows, boolean committing) throws SQLException {
    try (Lease lease = Lease.of(connection)) {
      Database database = about.under(lease);
      int sent = 0;
      while (sent < rows.size() && send(rows.get(sent), sent, database)) {
        sent++;
      }
      RuntimeException refusal =
          explained == null
              ? null
              : database.refused(
                  failures, new DataAccessException(explained.getMessage(), explained));
      // Whoever catches the failures must be able to take all other rows for stored.
      if (raw != null) {
        Stream.ofNullable(refusal).forEach(raw::addSuppressed);
        throw raw;
      }
      if (refusal != null) {
        throw refusal;
      }
      Gathering gathering = database.gathering();
      if (committing && gathering != null) {
        gathering.throwIfDoomed();
      }
    }
  }

  /** Answers whether there is any use in going on. */
  private boolean send(Buffer.Row row, int place, Database database) {
    Fate fate = row.fate() != null ? row.fate() : new Fate(database, List.of());
    fate.resend(database.lease);
    if (fate.isWithheld()) {
      return true;
    }
    Attempt attempt = new Attempt(real, fate, database.lease, CAREFUL, withheld -> {});
    try {
      row.take().bindTo(real);
      attempt.executeUpdate();
      return true;
    } catch (SQLException error) {
      Buffer.traced(error);
      List<Failure> found = requireNonNullElse(attempt.failures(), List.of());
      fate.refusedLate();
      // Outside a transaction, each write is the first of its table.
      found.forEach(
          failure -> failures.add(database.gathering() == null ? failure.at(place) : failure));
      if (found.isEmpty()) {
        raw = error;
        return false;
      }
      explained = explained != null ? explained : error;
      return !attempt.hasLostTransaction()
          && Backends.status(Connections.physical(connection)) != DriverStatus.ABORTED;
    }
  }
}
