package booking;

import static booking.db.Tables.BOOKING;
import static booking.db.Tables.BOOKING_ORDER;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import org.jooq.DSLContext;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.skyscreamer.jsonassert.JSONAssert;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.web.server.LocalServerPort;

@SpringBootTest(
    webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
    properties = {
      "server.address=127.0.0.1",
      "logging.level.root=warn",
      "spring.main.banner-mode=off"
    })
class OrderTest {
  private static final String GOOD_ORDER =
      """
      {"email": "ada@example.com", "stays": [
        {"roomId": 1, "arrival": "2030-05-01", "departure": "2030-05-04", "guests": 2},
        {"roomId": 1, "arrival": "2030-05-04", "departure": "2030-05-06", "guests": 1}]}
      """;

  @LocalServerPort int port;
  @Autowired DSLContext db;

  @BeforeEach
  void removeOrders() {
    db.deleteFrom(BOOKING).execute();
    db.deleteFrom(BOOKING_ORDER).execute();
  }

  @Test
  void fourFaultsInThreeRowsComeInOneResponseInTheLanguageAskedFor() throws Exception {
    HttpResponse<String> response =
        post(
            "de",
            """
            {"email": "ada.example.com", "stays": [
              {"roomId": 1, "arrival": "2030-05-01", "departure": "2030-05-04", "guests": 2},
              {"roomId": 1, "arrival": "2030-05-03", "departure": "2030-05-06", "guests": 3},
              {"roomId": 9, "arrival": "2030-05-01", "departure": "2030-05-04", "guests": 1}]}
            """);

    assertThat(response.statusCode()).isEqualTo(422);
    assertThat(response.headers().allValues("Content-Type"))
        .containsExactly("application/problem+json");
    JSONAssert.assertEquals(
        """
        {"status": 422, "errorCount": 4, "errors": [
          {"table": "booking_order", "index": 0, "fields": ["email"], "code": "INVALID_EMAIL",
           "label": "E-Mail", "message": "muss eine E-Mail-Adresse sein"},
          {"table": "booking", "index": 1, "fields": ["arrival", "departure"], "code": "OVERLAP",
           "label": "Anreise, Abreise",
           "message": "darf sich nicht mit einem anderen Eintrag überschneiden"},
          {"table": "booking", "index": 1, "fields": ["guests"], "code": "ROOM_TOO_SMALL",
           "label": "Gästezahl", "message": "darf in diesem Zimmer höchstens 2 sein"},
          {"table": "booking", "index": 2, "fields": ["room_id"], "code": "PARENT_MISSING",
           "label": "Zimmer", "message": "verweist auf einen Eintrag, den es nicht gibt"}]}
        """,
        response.body(),
        false);
    assertThat(db.fetchCount(BOOKING_ORDER)).isZero();
    assertThat(db.fetchCount(BOOKING)).isZero();
  }

  @Test
  void aGoodOrderIsStoredAndItsDatesCannotBeBookedAgain() throws Exception {
    assertThat(post("en", GOOD_ORDER).statusCode()).isEqualTo(201);

    JSONAssert.assertEquals(
        """
        {"status": 422, "errors": [
          {"index": 0, "message": "must not overlap another entry"},
          {"index": 1, "message": "must not overlap another entry"}]}
        """,
        post("en", GOOD_ORDER).body(),
        false);
    assertThat(db.fetchCount(BOOKING_ORDER)).isEqualTo(1);
    assertThat(db.fetchCount(BOOKING)).isEqualTo(2);
  }

  private HttpResponse<String> post(String language, String order) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + "/orders"))
            .header("Content-Type", "application/json")
            .header("Accept-Language", language)
            .POST(HttpRequest.BodyPublishers.ofString(order))
            .build();
    return HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
  }
}
