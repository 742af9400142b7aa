package booking;

import static booking.db.Tables.BOOKING;
import static booking.db.Tables.BOOKING_ORDER;

import booking.db.tables.records.BookingOrderRecord;
import booking.db.tables.records.BookingRecord;
import dev.rowguard.Input;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jooq.DSLContext;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.server.ResponseStatusException;

/** Each method stores all of its rows, or ends in one exception with every failure. */
@Service
@Transactional
class Orders {
  record Order(String email, List<Stay> stays) {
    Order {
      stays = List.copyOf(Objects.requireNonNullElse(stays, List.of()));
    }
  }

  record Stay(Integer roomId, LocalDate arrival, LocalDate departure, Integer guests) {}

  private final DSLContext db;

  Orders(DSLContext db) {
    this.db = db;
  }

  Integer place(Order request) {
    return store(db.newRecord(BOOKING_ORDER), request);
  }

  void replace(int id, Order request) {
    BookingOrderRecord order =
        db.fetchOptional(BOOKING_ORDER, BOOKING_ORDER.ID.eq(id)).orElseThrow(Orders::notFound);
    db.deleteFrom(BOOKING).where(BOOKING.ORDER_ID.eq(id)).execute();
    store(order, request);
  }

  /** A key that is absent leaves its column alone. */
  void change(int id, Map<String, Object> changes) {
    BookingRecord booking =
        db.fetchOptional(BOOKING, BOOKING.ID.eq(id)).orElseThrow(Orders::notFound);
    Input.of(changes)
        .only(BOOKING.ROOM_ID, BOOKING.ARRIVAL, BOOKING.DEPARTURE, BOOKING.GUESTS)
        .refusingUnknown()
        .into(booking)
        .store();
  }

  /** Plain jOOQ: Rowguard traces each failure to the request by the records' values. */
  private Integer store(BookingOrderRecord order, Order request) {
    order.setEmail(request.email());
    order.store();

    for (Stay stay : request.stays()) {
      var booking = db.newRecord(BOOKING, stay);
      booking.setOrderId(order.getId());
      booking.store();
    }
    return order.getId();
  }

  private static ResponseStatusException notFound() {
    return new ResponseStatusException(HttpStatus.NOT_FOUND);
  }
}
