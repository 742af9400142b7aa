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
import java.util.Objects;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/**
 * Sends the rows of a refused {@link Buffer} again one by one, so that each fares as a single write
 * does. Their callers have long gone on, so the valid ones are stored whatever the others do.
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
  void run(List<Buffer.Row> rows, boolean committing) throws SQLException {
    Database about =
        rows.stream()
            .map(Buffer.Row::fate)
            .filter(Objects::nonNull)
            .findFirst()
            .orElseThrow()
            .database();
    try (Lease lease = Lease.of(connection)) {
      Database database = about.under(lease);
      for (Buffer.Row row : rows) {
        if (!send(row, database)) {
          break;
        }
      }
      if (explained != null) {
        RuntimeException thrown =
            database.refused(failures, new DataAccessException(explained.getMessage(), explained));
        Stream.ofNullable(raw).forEach(thrown::addSuppressed);
        throw thrown;
      }
      if (raw != null) {
        throw raw;
      }
      Gathering gathering = database.gathering();
      if (committing && gathering != null) {
        gathering.throwIfDoomed();
      }
    }
  }

  /** Answers whether there is any use in going on. */
  private boolean send(Buffer.Row row, Database database) {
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
      failures.addAll(found);
      if (found.isEmpty()) {
        raw = raw != null ? raw : error;
      } else {
        explained = explained != null ? explained : error;
      }
      return database.backend.errorIn(error) != null
          && !attempt.hasLostTransaction()
          && Backends.status(Connections.physical(connection)) != DriverStatus.ABORTED;
    }
  }
}
