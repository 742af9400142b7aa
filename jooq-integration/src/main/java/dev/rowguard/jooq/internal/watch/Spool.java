package dev.rowguard.jooq.internal.watch;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Predicate;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/**
 * Pages of rows in a temporary file, which only its owner can open and which ends with the
 * statement. Values of the user's own classes stay on the heap, so that they come back as they
 * were.
 */
final class Spool implements AutoCloseable {
  /** The place of a value that has stayed on the heap. */
  private record Held(int place) implements Serializable {}

  private final FileChannel file;
  private final List<Integer> sizes = new ArrayList<>();
  private final List<Object> held = new ArrayList<>();
  private final IdentityHashMap<Object, Held> places = new IdentityHashMap<>();

  Spool() {
    try {
      file =
          FileChannel.open(
              Files.createTempFile("rowguard", null),
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
    } catch (IOException e) {
      throw failed(e);
    }
  }

  void add(List<List<@Nullable Object>> page) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try {
      try (ObjectOutputStream out = new Writer(bytes)) {
        out.writeObject(new ArrayList<>(page));
      }
      bytes.writeTo(Channels.newOutputStream(file));
      sizes.add(bytes.size());
    } catch (IOException e) {
      throw failed(e);
    }
  }

  /** Hands out the pages in their order, for as long as the reader answers true. */
  @SuppressWarnings("unchecked")
  void read(Predicate<List<List<@Nullable Object>>> reader) {
    try {
      InputStream pages = Channels.newInputStream(file.position(0));
      for (int size : sizes) {
        try (ObjectInputStream in = new Reader(new ByteArrayInputStream(pages.readNBytes(size)))) {
          if (!reader.test((List<List<@Nullable Object>>) in.readObject())) {
            return;
          }
        }
      }
    } catch (IOException | ClassNotFoundException e) {
      throw failed(e);
    }
  }

  @Override
  public void close() {
    try {
      file.close();
    } catch (IOException e) {
      throw failed(e);
    }
  }

  private static DataAccessException failed(Exception cause) {
    return new DataAccessException(
        "Rowguard cannot keep the rows of a large statement in a temporary file", cause);
  }

  private final class Writer extends ObjectOutputStream {
    Writer(OutputStream out) throws IOException {
      super(out);
      enableReplaceObject(true);
    }

    @Override
    protected Object replaceObject(Object value) {
      Class<?> type = value.getClass();
      String home = type.getPackageName();
      if (value instanceof Serializable
          && (home.startsWith("java.")
              || home.equals("org.jooq")
              || home.equals("org.jooq.types"))) {
        return value;
      }
      return places.computeIfAbsent(
          value,
          unused -> {
            held.add(value);
            return new Held(held.size() - 1);
          });
    }
  }

  private final class Reader extends ObjectInputStream {
    Reader(InputStream in) throws IOException {
      super(in);
      enableResolveObject(true);
    }

    @Override
    protected Object resolveObject(Object value) {
      return value instanceof Held kept ? held.get(kept.place) : value;
    }
  }
}
