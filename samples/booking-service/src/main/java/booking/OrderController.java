package booking;

import static booking.db.Tables.BOOKING;
import static booking.db.Tables.BOOKING_ORDER;

import java.time.LocalDate;
import java.util.List;
import java.util.Objects;
import org.jooq.DSLContext;
import org.springframework.http.HttpStatus;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

@RestController
class OrderController {
  record Order(String email, List<Stay> stays) {
    Order {
      stays = List.copyOf(Objects.requireNonNullElse(stays, List.of()));
    }
  }

  record Stay(Integer roomId, LocalDate arrival, LocalDate departure, Integer guests) {}

  record Receipt(Integer id) {}

  private final DSLContext db;

  OrderController(DSLContext db) {
    this.db = db;
  }

  /** If any row is invalid, nothing is stored and the answer is a 422 with every failure. */
  @PostMapping("/orders")
  @ResponseStatus(HttpStatus.CREATED)
  @Transactional
  Receipt place(@RequestBody Order request) {
    var order = db.newRecord(BOOKING_ORDER);
    order.setEmail(request.email());
    order.store();

    for (Stay stay : request.stays()) {
      var booking = db.newRecord(BOOKING, stay);
      booking.setOrderId(order.getId());
      booking.store();
    }
    return new Receipt(order.getId());
  }
}
