package dev.rowguard.jooq.internal.backend;

/** How many rows of a table have been written, in each way. */
public record Tally(long inserted, long updated, long deleted) {
  public Tally since(Tally earlier) {
    return new Tally(
        inserted - earlier.inserted, updated - earlier.updated, deleted - earlier.deleted);
  }
}
