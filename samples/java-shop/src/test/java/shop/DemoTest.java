package shop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.junit.jupiter.api.Test;

class DemoTest {
  @Test
  void printsTheReportAndThenTheStoredRows() {
    PrintStream console = System.out;
    var printed = new ByteArrayOutputStream();
    System.setOut(new PrintStream(printed, true, UTF_8));
    try {
      Demo.main(new String[0]);
    } finally {
      System.setOut(console);
    }

    assertEquals(
        """
        3 validation failures
          CUSTOMER[1]
            email: must be an email address (INVALID_EMAIL)
            age: must be 18 or older, not 17 (TOO_SMALL)
          CUSTOMER[2]
            email: is already taken (NOT_UNIQUE)
        Corrected and stored:
          Ada, ada@example.com, 36
          Bob, bob@example.com, 18
          Eve, eve@example.com, 29
        """,
        printed.toString(UTF_8).replace(System.lineSeparator(), "\n"));
  }
}
