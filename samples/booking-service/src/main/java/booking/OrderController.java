package booking;

import java.util.Map;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.PatchMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

/** If any row is invalid, nothing is stored and the answer is a 422 with every failure. */
@RestController
class OrderController {
  record Receipt(Integer id) {}

  private final Orders orders;

  OrderController(Orders orders) {
    this.orders = orders;
  }

  @PostMapping("/orders")
  @ResponseStatus(HttpStatus.CREATED)
  Receipt place(@RequestBody Orders.Order request) {
    return new Receipt(orders.place(request));
  }

  @PutMapping("/orders/{id}")
  @ResponseStatus(HttpStatus.NO_CONTENT)
  void replace(@PathVariable int id, @RequestBody Orders.Order request) {
    orders.replace(id, request);
  }

  @PatchMapping("/stays/{id}")
  @ResponseStatus(HttpStatus.NO_CONTENT)
  void change(@PathVariable int id, @RequestBody Map<String, Object> changes) {
    orders.change(id, changes);
  }
}
