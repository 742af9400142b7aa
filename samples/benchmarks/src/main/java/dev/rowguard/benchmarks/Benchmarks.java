package dev.rowguard.benchmarks;

import dev.rowguard.fixtures.Engine;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** Runs each benchmark in a JVM of its own, so that none is compiled for another's work. */
public final class Benchmarks {
  private static final List<String> QUIET =
      List.of(
          "-Dorg.jooq.no-logo=true",
          "-Dorg.jooq.no-tips=true",
          "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
          "-Dorg.jboss.logging.provider=slf4j");

  private Benchmarks() {}

  /**
   * Takes {@code all}, or some of records, store, flush, statements, first, fetch, scale, memory
   * and update.
   */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    Predicate<String> wanted = name -> arguments[0].equals("all") || arguments[0].contains(name);
    if (wanted.test("records")) {
      fork("512m", RecordBenchmark.class);
    }
    for (Engine engine : Engine.values()) {
      if (!engine.isAvailable()) {
        System.out.println("Skipping " + engine + ": ROWGUARD_" + engine + "_URL is not set.");
        continue;
      }
      for (String name : List.of("store", "flush", "statements", "first")) {
        if (wanted.test(name)) {
          fork("1g", DefaultBenchmarks.class, engine.name(), name);
        }
      }
      for (String name : List.of("fetch", "scale")) {
        if (wanted.test(name) && (engine == Engine.H2 || engine == Engine.POSTGRES)) {
          fork("4g", DatabaseBenchmarks.class, engine.name(), name);
        }
      }
      if (engine == Engine.POSTGRES && wanted.test("memory")) {
        fork("128m", MemoryBenchmarks.class);
      }
      if (engine == Engine.POSTGRES && wanted.test("update")) {
        fork("128m", UpdateBenchmark.class);
      }
    }
  }

  private static void fork(String heap, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(System.getProperty("java.home") + "/bin/java"));
    command.addAll(QUIET);
    // Or whoever allocates most would pay for the first touch of each page.
    command.add("-XX:+AlwaysPreTouch");
    command.addAll(
        List.of(
            "-Xms" + heap,
            "-Xmx" + heap,
            "-cp",
            System.getProperty("java.class.path"),
            main.getName()));
    command.addAll(List.of(arguments));
    if (new ProcessBuilder(command).inheritIO().start().waitFor() != 0) {
      throw new IllegalStateException(main.getSimpleName() + " failed");
    }
  }
}
