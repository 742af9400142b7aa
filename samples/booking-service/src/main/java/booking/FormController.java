package booking;

import dev.rowguard.ValidationException;
import dev.rowguard.jooq.spring.BindingResults;
import java.time.LocalDate;
import java.util.List;
import org.springframework.format.annotation.DateTimeFormat;
import org.springframework.stereotype.Controller;
import org.springframework.validation.BindingResult;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.ModelAttribute;
import org.springframework.web.bind.annotation.PostMapping;

@Controller
public class FormController {
  public record Form(
      String email,
      Integer roomId,
      @DateTimeFormat(iso = DateTimeFormat.ISO.DATE) LocalDate arrival,
      @DateTimeFormat(iso = DateTimeFormat.ISO.DATE) LocalDate departure,
      Integer guests) {
    Orders.Order toOrder() {
      return new Orders.Order(email, List.of(new Orders.Stay(roomId, arrival, departure, guests)));
    }
  }

  private final Orders orders;

  FormController(Orders orders) {
    this.orders = orders;
  }

  @GetMapping("/book")
  String show(@ModelAttribute Form form) {
    return "book";
  }

  @PostMapping("/book")
  String book(@ModelAttribute Form form, BindingResult errors) {
    if (!errors.hasErrors()) {
      try {
        return "redirect:/book?order=" + orders.place(form.toOrder());
      } catch (ValidationException e) {
        BindingResults.add(errors, e);
      }
    }
    return "book";
  }
}
