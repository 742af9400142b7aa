package dev.rowguard.jooq.internal.guard;

import dev.rowguard.Codes;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.internal.failure.Failure;
import dev.rowguard.internal.failure.FailureSpec;
import dev.rowguard.jooq.internal.gathering.Reporter;
import dev.rowguard.jooq.internal.jdbc.Connections;
import dev.rowguard.jooq.internal.jdbc.InertJdbc;
import dev.rowguard.jooq.internal.transaction.Frameworks;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLDataException;
import java.sql.SQLException;
import java.sql.SQLIntegrityConstraintViolationException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.Configuration;
import org.jooq.conf.StatementType;
import org.jooq.conf.ThrowExceptions;
import org.jooq.exception.IntegrityConstraintViolationException;
import org.jooq.impl.DefaultConnectionProvider;
import org.jooq.tools.jdbc.DefaultConnection;
import org.jspecify.annotations.Nullable;

/** Reports failures by the exception that an application would have got without the guard. */
record DropIn(Guard guard, Configuration configuration) implements Reporter {
  private static final Map<String, String> STATES =
      Map.of(
          Codes.NULL_NOT_ALLOWED, "23502",
          Codes.PARENT_MISSING, "23503",
          Codes.STILL_REFERENCED, "23503",
          Codes.INVALID_VALUE, "22000");

  /** A declared limit is like a CHECK constraint, and a column's own is not. */
  private static final Map<String, String> STATES_OF_SCHEMA =
      Map.of(Codes.MAX_LENGTH_EXCEEDED, "22001", Codes.NUMBER_OUT_OF_RANGE, "22003");

  @Override
  public RuntimeException exception(ValidationResult result, @Nullable Throwable cause) {
    RuntimeException usual =
        cause instanceof RuntimeException thrown ? thrown : translated(errorFor(result));
    RuntimeException own = Frameworks.PRESENT.carrying(usual, result);
    return own != null ? own : Carriers.of(usual, result);
  }

  @Override
  public void tell(List<? extends ValidationFailure> failures) {
    guard.tell(failures);
  }

  /** The error of a database that had the user's rules for constraints. */
  private static SQLException errorFor(ValidationResult result) {
    List<FailureSpec> specs =
        result.getFailures().stream().map(failure -> ((Failure) failure).spec()).toList();
    String state =
        specs.stream().anyMatch(spec -> spec.answersTo(Codes.NOT_UNIQUE))
            ? "23505"
            : specs.stream().findFirst().map(DropIn::stateOf).orElse("23514");
    return state.startsWith("22")
        ? new SQLDataException(result.toString(), state)
        : new SQLIntegrityConstraintViolationException(result.toString(), state);
  }

  private static String stateOf(FailureSpec spec) {
    return Stream.concat(
            STATES.entrySet().stream(),
            spec.fromSchema() ? STATES_OF_SCHEMA.entrySet().stream() : Stream.empty())
        .filter(state -> spec.answersTo(state.getKey()))
        .map(Map.Entry::getValue)
        .findFirst()
        .orElse("23514");
  }

  /**
   * Any listener may translate errors, so only a statement that fails with it tells what becomes of
   * one.
   */
  private RuntimeException translated(SQLException error) {
    Connection failing =
        new DefaultConnection(InertJdbc.connection()) {
          @Override
          public PreparedStatement prepareStatement(String sql) throws SQLException {
            throw error;
          }
        };
    Configuration stage =
        Connections.onlyOn(
            Installation.unguarded(configuration), new DefaultConnectionProvider(failing));
    stage.settings().setStatementType(StatementType.PREPARED_STATEMENT);
    stage.settings().setThrowExceptions(ThrowExceptions.THROW_ALL);
    try {
      stage.dsl().execute("select 'refused by Rowguard'");
    } catch (RuntimeException thrown) {
      return thrown;
    }
    return new IntegrityConstraintViolationException(error.getMessage(), error);
  }
}
