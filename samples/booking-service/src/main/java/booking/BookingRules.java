package booking;

import static booking.db.Tables.BOOKING;
import static booking.db.Tables.BOOKING_ORDER;
import static dev.rowguard.Comparison.GREATER_THAN;
import static dev.rowguard.ValueRules.email;
import static dev.rowguard.ValueRules.positive;

import booking.db.Keys;
import booking.db.tables.records.BookingOrderRecord;
import booking.db.tables.records.BookingRecord;
import booking.db.tables.records.RoomRecord;
import dev.rowguard.Failures;
import dev.rowguard.Rules;
import dev.rowguard.TableRules;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** What the schema does not say. */
@Configuration
class BookingRules {
  @Bean
  TableRules<BookingOrderRecord> orderRules() {
    return Rules.on(BOOKING_ORDER)
        .normalize(BOOKING_ORDER.EMAIL, String::strip)
        .field(BOOKING_ORDER.EMAIL, email())
        .build();
  }

  @Bean
  TableRules<BookingRecord> stayRules() {
    return Rules.on(BOOKING)
        .field(BOOKING.GUESTS, positive())
        .compare(BOOKING.DEPARTURE, GREATER_THAN, BOOKING.ARRIVAL)
        .noOverlap(BOOKING.ARRIVAL, BOOKING.DEPARTURE, BOOKING.ROOM_ID)
        .withParent(Keys.BOOKING_ROOM, BookingRules::guestsFit)
        .build();
  }

  private static void guestsFit(
      BookingRecord booking, RoomRecord room, Failures<BookingRecord> failures) {
    if (booking.getGuests() != null && booking.getGuests() > room.getCapacity()) {
      failures
          .add(BOOKING.GUESTS, "ROOM_TOO_SMALL", "is too many for this room")
          .argument("capacity", room.getCapacity());
    }
  }
}
