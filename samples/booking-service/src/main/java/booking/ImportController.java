package booking;

import static booking.db.Tables.BOOKING;
import static booking.db.Tables.BOOKING_ORDER;

import booking.db.tables.records.BookingRecord;
import dev.rowguard.Input;
import dev.rowguard.Origin;
import dev.rowguard.ValidationFailure;
import dev.rowguard.ValidationResult;
import dev.rowguard.jooq.RowGuard;
import dev.rowguard.jooq.UnitOfWork;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jooq.DSLContext;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

@RestController
class ImportController {
  record Fault(int row, List<String> columns, String code, String message) {}

  record Report(int stored, List<Fault> errors) {}

  private static final List<String> COLUMNS = List.of("room", "arrival", "departure", "guests");

  private final DSLContext db;
  private final RowGuard guard;

  ImportController(DSLContext db, RowGuard guard) {
    this.db = db;
    this.guard = guard;
  }

  /** Stores the good rows, and lists the bad. A row with an id changes that stay of the order. */
  @PostMapping(path = "/orders/{id}/stays", consumes = "text/csv")
  Report importStays(
      @PathVariable int id, @RequestBody(required = false) byte[] file, Locale locale) {
    if (!db.fetchExists(BOOKING_ORDER, BOOKING_ORDER.ID.eq(id))) {
      throw new ResponseStatusException(HttpStatus.NOT_FOUND);
    }
    Map<String, BookingRecord> stays =
        db.fetch(BOOKING, BOOKING.ORDER_ID.eq(id)).intoMap(stay -> stay.getId().toString());
    List<Fault> faults = new ArrayList<>();
    UnitOfWork work = guard.unitOfWork(db);
    for (Sheet.Row row :
        Sheet.read(Objects.requireNonNullElse(file, new byte[0]), COLUMNS, List.of("id"))) {
      String key = row.cells().getOrDefault("id", "");
      BookingRecord stay =
          key.isEmpty() ? db.newRecord(BOOKING).with(BOOKING.ORDER_ID, id) : stays.remove(key);
      if (stay == null) {
        faults.add(
            new Fault(
                row.number(),
                List.of("id"),
                "UNKNOWN_STAY",
                "is no stay of this order, or is listed twice"));
      } else {
        work.store(
            Input.of(row.cells())
                .at(Origin.row(row.number()))
                .map("room", BOOKING.ROOM_ID)
                .blankAsNull()
                .into(stay));
      }
    }
    int queued = work.getQueued().size();
    ValidationResult result = work.flushValid();

    result.getFailures().forEach(failure -> faults.add(fault(failure, locale)));
    faults.sort(Comparator.comparingInt(Fault::row));
    return new Report(queued - work.getQueued().size(), faults);
  }

  private static Fault fault(ValidationFailure failure, Locale locale) {
    return new Fault(
        failure.getOrigin().getRow(),
        failure.getProperties(),
        failure.getCode(),
        failure.getDescription(locale));
  }
}
