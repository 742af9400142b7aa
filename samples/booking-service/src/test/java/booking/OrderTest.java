package booking;

import static booking.db.Tables.BOOKING;
import static booking.db.Tables.BOOKING_ORDER;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import com.jayway.jsonpath.JsonPath;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.skyscreamer.jsonassert.JSONAssert;
import org.skyscreamer.jsonassert.JSONCompareMode;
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

  @Test
  void aPutReplacesTheStaysAndPointsAtEachBadValue() throws Exception {
    String path = "/orders/" + placeOrder();
    String stays =
        """
        {"email": "ada.example.com", "stays": [
          {"roomId": 1, "arrival": "2030-05-01", "departure": "2030-05-04", "guests": 2},
          {"roomId": 1, "arrival": "2030-05-03", "departure": "2030-05-06", "guests": 3},
          {"roomId": 9, "arrival": "2030-05-01", "guests": 1}]}
        """;

    assertThat(members(send("PUT", path, stays), "pointer"))
        .containsExactly(
            "/email",
            "/stays/1/arrival",
            "/stays/1/guests",
            "/stays/2/departure",
            "/stays/2/roomId");
    assertThat(guests()).containsExactly(2, 1);
    assertThat(send("PUT", path, GOOD_ORDER.replace("\"guests\": 2", "\"guests\": 1")).statusCode())
        .isEqualTo(204);
    assertThat(guests()).containsExactly(1, 1);
  }

  @Test
  void aPatchChangesOnlyWhatItNames() throws Exception {
    placeOrder();
    String path = "/stays/" + firstStay();
    String bad =
        """
        {"arrival": "2030-02-30", "guests": null, "orderId": 7}
        """;

    assertThat(members(send("PATCH", path, bad), "pointer"))
        .containsExactly("/arrival", "/orderId", "/guests");
    assertThat(send("PATCH", path, "{\"guests\": 1}").statusCode()).isEqualTo(204);
    assertThat(guests()).containsExactly(1, 1);
  }

  static Stream<Named<Function<String, byte[]>>> savings() {
    return Stream.of(
        named("plainly", csv -> csv.getBytes(UTF_8)),
        named("with a byte-order mark", csv -> ("\uFEFF" + csv).getBytes(UTF_8)),
        named(
            "with semicolons and CRLF",
            csv -> csv.replace(',', ';').replace("\n", "\r\n").getBytes(UTF_8)),
        named(
            "with empty cells for blank rows",
            csv -> (csv.replace("\n\n", "\n,,,,\n") + ",,,,\n\n").getBytes(UTF_8)),
        named("as Unicode text", csv -> ("\uFEFF" + csv.replace(',', '\t')).getBytes(UTF_16LE)));
  }

  @ParameterizedTest
  @MethodSource("savings")
  void anImportStoresTheGoodRowsAndNumbersTheBad(Function<String, byte[]> save) throws Exception {
    int order = placeOrder();
    String csv =
        """
        Id,Room,Arrival,Departure,Guests
        %d,1,2030-05-01,2030-05-04,1
        ,2,2030-02-30,2030-03-02,0

        ,2,2030-06-01,2030-06-03,4
        ,2,2030-06-02,2030-06-04,1
        ,9,2030-06-01,2030-06-03,
        0,1,2030-07-01,2030-07-02,1
        """
            .formatted(firstStay());

    JSONAssert.assertEquals(
        """
        {"stored": 2, "errors": [
          {"row": 3, "columns": ["arrival"], "code": "INVALID_VALUE",
           "message": "must be a valid date, written as YYYY-MM-DD"},
          {"row": 3, "columns": ["guests"], "code": "NOT_POSITIVE"},
          {"row": 6, "columns": ["arrival", "departure"], "code": "OVERLAP"},
          {"row": 7, "columns": ["guests"], "code": "NULL_NOT_ALLOWED"},
          {"row": 7, "columns": ["room"], "code": "PARENT_MISSING"},
          {"row": 8, "columns": ["id"], "code": "UNKNOWN_STAY"}]}
        """,
        upload(order, save.apply(csv)).body(),
        JSONCompareMode.STRICT_ORDER);
    assertThat(guests()).containsExactly(1, 1, 4);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "''|The file is empty",
        "Stays for May/room,arrival,departure,guests|Row 1 must be a header with",
        "room,arrival,departure,guests,pets|unknown column pets",
        "room,arrival,departure,guests,room|the column room twice",
        "room,arrival,departure,guests/1,a,b,2,5|Row 2 has a value in column 5",
        "room,arrival,departure,guests/\"1|not valid CSV",
        "room,arrival,departure,gäste|not text in UTF-8"
      })
  void aFileThatCannotBeReadIsToldWhy(String lines, String cause) throws Exception {
    HttpResponse<String> response =
        upload(placeOrder(), lines.replace('/', '\n').getBytes(ISO_8859_1));

    assertThat(response.statusCode()).isEqualTo(400);
    assertThat(response.body()).contains(cause);
  }

  private int placeOrder() throws Exception {
    return JsonPath.read(post("en", GOOD_ORDER).body(), "$.id");
  }

  private int firstStay() {
    return db.fetch(BOOKING).sortAsc(BOOKING.ID).get(0).getId();
  }

  private List<Integer> guests() {
    return db.fetch(BOOKING).sortAsc(BOOKING.ID).getValues(BOOKING.GUESTS);
  }

  private static List<String> members(HttpResponse<String> problem, String name) {
    return JsonPath.read(problem.body(), "$.errors[*]." + name);
  }

  private HttpResponse<String> post(String language, String order) throws Exception {
    return send("POST", "/orders", "application/json", language, order.getBytes(UTF_8));
  }

  private HttpResponse<String> upload(int order, byte[] file) throws Exception {
    return send("POST", "/orders/" + order + "/stays", "text/csv", "en", file);
  }

  private HttpResponse<String> send(String method, String path, String json) throws Exception {
    return send(method, path, "application/json", "en", json.getBytes(UTF_8));
  }

  private HttpResponse<String> send(
      String method, String path, String type, String language, byte[] body) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
            .header("Content-Type", type)
            .header("Accept-Language", language)
            .method(method, HttpRequest.BodyPublishers.ofByteArray(body))
            .build();
    return HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
  }
}
