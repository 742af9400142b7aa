package booking;

import static booking.db.Tables.BOOKING;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.time.Duration;
import java.util.List;
import org.jooq.DSLContext;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.openqa.selenium.By;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.web.server.LocalServerPort;

/** The form in headless Chromium. */
@EnabledIfEnvironmentVariable(named = "ROWGUARD_CHROMEDRIVER", matches = ".+")
@SpringBootTest(
    webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
    properties = {
      "server.address=127.0.0.1",
      "logging.level.root=warn",
      "spring.main.banner-mode=off",
      "spring.datasource.url=jdbc:h2:mem:form;DATABASE_TO_LOWER=TRUE;CASE_INSENSITIVE_IDENTIFIERS=TRUE"
    })
class FormTest {
  private static final List<String> INPUTS =
      List.of("email", "roomId", "arrival", "departure", "guests");
  private static ChromeDriver browser;

  @LocalServerPort int port;
  @Autowired DSLContext db;

  @BeforeAll
  static void openBrowser() {
    ChromeOptions options =
        new ChromeOptions()
            .addArguments(
                "--headless",
                "--window-size=1200,800",
                "--accept-lang=en",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-dev-shm-usage",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync");
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    File driver = new File(System.getenv("ROWGUARD_CHROMEDRIVER"));
    browser =
        new ChromeDriver(
            new ChromeDriverService.Builder().usingDriverExecutable(driver).build(), options);
    browser.manage().timeouts().implicitlyWait(Duration.ofSeconds(30));
  }

  @AfterAll
  static void closeBrowser() {
    if (browser != null) {
      browser.quit();
    }
  }

  @Test
  void eachMessageStandsBesideItsInputWithTheUsersTextEscaped() {
    String markup = "\"><b id=x>it's {0}</b>";

    submit(markup, "1", "2030-05-04", "2030-05-01", "3");

    assertThat(messageBeside("email"))
        .isEqualTo("must be an email address, not \"" + markup + "\"");
    assertThat(messageBeside("departure")).isEqualTo("must be greater than arrival");
    assertThat(messageBeside("guests")).isEqualTo("must be at most 2 in this room");
    assertThat(browser.findElements(By.className("error"))).hasSize(3);
    assertThat(browser.findElement(By.id("email")).getDomProperty("value")).isEqualTo(markup);
    assertThat(browser.executeScript("return document.getElementById('x')")).isNull();
  }

  @Test
  void anEmptyOrUnreadableInputIsToldOfAndAMendedFormIsStored() {
    submit("ada@example.com", "1", "2030-02-30", "2030-03-02", "1");
    assertThat(messageBeside("arrival")).isEqualTo("must be a valid date, written as YYYY-MM-DD");

    submit("ada@example.com", "9", "2030-03-01", "2030-03-02", "");
    assertThat(messageBeside("roomId")).isEqualTo("refers to something that does not exist");
    assertThat(messageBeside("guests")).isEqualTo("is required");

    submit(" ada@example.com", "1", "2030-03-01", "2030-03-02", "1");
    assertThat(browser.findElement(By.id("done")).getText()).isEqualTo("Your room is booked.");
    assertThat(db.fetchCount(BOOKING)).isEqualTo(1);
  }

  private void submit(String... values) {
    browser.get("http://127.0.0.1:" + port + "/book");
    for (int i = 0; i < values.length; i++) {
      browser.findElement(By.id(INPUTS.get(i))).sendKeys(values[i]);
    }
    browser.findElement(By.tagName("button")).click();
  }

  private static String messageBeside(String name) {
    WebElement message = browser.findElement(By.id(name + "-error"));
    var box = browser.findElement(By.id(name)).getRect();
    assertThat(message.getRect().y).isBetween(box.y - box.height, box.y + box.height);
    assertThat(message.getRect().x).isGreaterThanOrEqualTo(box.x + box.width);
    return message.getText();
  }
}
