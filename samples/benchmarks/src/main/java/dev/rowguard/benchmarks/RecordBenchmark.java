package dev.rowguard.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.rowguard.Rules;
import dev.rowguard.fixtures.tables.records.BookingRecord;
import dev.rowguard.fixtures.tables.records.CustomerRecord;
import dev.rowguard.fixtures.tables.records.InvoiceLineRecord;
import dev.rowguard.fixtures.tables.records.RoomRecord;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jooq.TableRecord;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Validates one record, with no database. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 4, time = 1)
@Fork(2)
public class RecordBenchmark {
  @Param({"0", "3"})
  public int faults;

  @Param({"false", "true"})
  public boolean email;

  private final CustomerRecord customer = new CustomerRecord();
  private Rules rules = Validators.rowguard(false);
  private am.ik.yavi.core.Validator<CustomerRecord> yavi = Validators.yavi(false);
  private jakarta.validation.Validator hibernate = Validators.hibernate(false);

  public static void main(String[] arguments) throws RunnerException {
    OptionsBuilder options = new OptionsBuilder();
    options.include(RecordBenchmark.class.getName()).addProfiler(GCProfiler.class);
    options.verbosity(VerboseMode.SILENT).shouldFailOnError(true);
    for (RunResult run : new Runner(options.build()).run()) {
      System.out.printf(
          Locale.ROOT,
          "%-26s faults=%s email=%-5s %7.1f +- %5.1f ns %6.0f bytes%n",
          run.getPrimaryResult().getLabel(),
          run.getParams().getParam("faults"),
          run.getParams().getParam("email"),
          run.getPrimaryResult().getScore(),
          run.getPrimaryResult().getScoreError(),
          requireNonNull(run.getSecondaryResults().get("gc.alloc.rate.norm")).getScore());
    }
  }

  @Setup
  public void setUp() {
    rules = Validators.rowguard(email);
    yavi = Validators.yavi(email);
    hibernate = Validators.hibernate(email);
    customer.setName(faults == 0 ? "Ada Lovelace" : " ");
    customer.setUsername("lovelace");
    customer.setEmail("ada@example.com");
    customer.setAge(faults == 0 ? 36 : 151);
    customer.setStatus("paid");
    customer.setCountry(faults == 0 ? "GB" : "GBR");
    customer.setBalance(new BigDecimal("12.50"));
    requireSameFailures();
    warmOtherTables();
  }

  private void requireSameFailures() {
    List<String> expected = faults == 0 ? List.of() : List.of("age", "country", "name");
    Stream.of(
            rules.validate(customer).getFailures().stream()
                .map(f -> f.getFields().get(0).getName()),
            yavi.validate(customer).stream().map(violation -> violation.name()),
            hibernate.validate(customer).stream()
                .map(violation -> violation.getPropertyPath().toString()))
        .forEach(found -> Race.requireEqual(expected, found.sorted().toList()));
  }

  /** In an application the engine's call sites see many rules, and cannot be compiled for one. */
  private void warmOtherTables() {
    LocalDateTime noon = LocalDateTime.of(2030, 1, 1, 12, 0);
    List<TableRecord<?>> records =
        List.of(
            customer,
            new RoomRecord(1, "Library"),
            new InvoiceLineRecord(null, 1, 1, BigDecimal.TEN),
            new BookingRecord(null, 1, null, "standup", noon, noon.plusHours(1)));
    long failures = 0;
    for (int round = 0; round < 200_000; round++) {
      for (TableRecord<?> record : records) {
        failures += rules.validate(record).getFailureCount();
      }
    }
    Race.requireEqual(200_000L * faults, failures);
  }

  @Benchmark
  public Object rowguard() {
    return rules.validate(customer).getFailures();
  }

  @Benchmark
  public Object yavi() {
    return yavi.validate(customer);
  }

  @Benchmark
  public Object hibernateValidator() {
    return hibernate.validate(customer);
  }
}
