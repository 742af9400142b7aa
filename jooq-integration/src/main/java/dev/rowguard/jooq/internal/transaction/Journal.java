package dev.rowguard.jooq.internal.transaction;

import dev.rowguard.internal.record.Snapshot;
import java.util.ArrayList;
import java.util.List;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** The records that a transaction has written, in stretches between the user's savepoints. */
public final class Journal {
  /** What was written since a savepoint; the first stretch has none. */
  private record Stretch(@Nullable String savepoint, SeenRecords records) {}

  private List<Stretch> stretches = new ArrayList<>(List.of(new Stretch(null, new SeenRecords())));

  Journal() {}

  void add(TableRecord<?> record, Snapshot before, boolean deleting, int index) {
    last().add(record, before, deleting, index);
  }

  /** The index that the record was seen with, or -1. */
  int indexOf(TableRecord<?> record) {
    int index = -1;
    for (int i = 0; i < stretches.size() && index < 0; i++) {
      index = stretches.get(i).records.indexOf(record);
    }
    return index;
  }

  void addAll(Journal inner) {
    inner.stretches.forEach(stretch -> last().addAll(stretch.records));
  }

  void replaceWith(Journal other) {
    stretches = other.stretches;
  }

  void restore() {
    mergeFrom(0);
    last().restore();
  }

  public void savepoint(String name) {
    stretches.add(new Stretch(name, new SeenRecords()));
  }

  public void rollBackTo(String savepoint) {
    int place = placeOf(savepoint);
    if (place > 0) {
      mergeFrom(place);
      last().restore();
    }
  }

  public void release(String savepoint) {
    int place = placeOf(savepoint);
    if (place > 0) {
      mergeFrom(place - 1);
    }
  }

  private int placeOf(String savepoint) {
    int place = stretches.size() - 1;
    while (place > 0 && !savepoint.equals(stretches.get(place).savepoint)) {
      place--;
    }
    return place;
  }

  /** Makes one stretch of this one and all later ones. */
  private void mergeFrom(int place) {
    while (stretches.size() > place + 1) {
      Stretch inner = stretches.remove(stretches.size() - 1);
      last().addAll(inner.records);
    }
  }

  private SeenRecords last() {
    return stretches.get(stretches.size() - 1).records;
  }
}
