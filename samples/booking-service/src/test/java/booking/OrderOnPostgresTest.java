package booking;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;

/** The same tests on PostgreSQL, in a schema that Flyway creates for this run. */
@EnabledIfEnvironmentVariable(named = "ROWGUARD_POSTGRES_URL", matches = ".+")
class OrderOnPostgresTest extends OrderTest {
  private static final String URL = System.getenv("ROWGUARD_POSTGRES_URL");
  private static final String SCHEMA = "booking_" + UUID.randomUUID().toString().replace("-", "");

  @DynamicPropertySource
  static void usePostgres(DynamicPropertyRegistry properties) {
    properties.add("spring.datasource.url", () -> URL);
    properties.add("spring.datasource.hikari.schema", () -> SCHEMA);
    properties.add("spring.flyway.schemas", () -> SCHEMA);
  }

  @AfterAll
  static void dropSchema() throws SQLException {
    try (Connection connection = DriverManager.getConnection(URL);
        Statement statement = connection.createStatement()) {
      statement.execute("drop schema if exists " + SCHEMA + " cascade");
    }
  }
}
