package shop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class DemoTest {
  @Test
  void printsTheReportAndThenTheStoredRows() {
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
        printedBy(Demo::main));
  }

  @Test
  void theReadmeShowsExactlyWhatItsExamplePrints() throws IOException {
    String readme = Files.readString(Path.of("../../README.md"));

    assertEquals(readme.split("```text\n", -1)[1].split("```", -1)[0], printedBy(FirstRule::main));
  }

  private static String printedBy(Consumer<String[]> main) {
    PrintStream console = System.out;
    var printed = new ByteArrayOutputStream();
    System.setOut(new PrintStream(printed, true, UTF_8));
    try {
      main.accept(new String[0]);
    } finally {
      System.setOut(console);
    }
    return printed.toString(UTF_8).replace(System.lineSeparator(), "\n");
  }
}
