package booking;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.springframework.http.HttpStatus;
import org.springframework.web.ErrorResponseException;

/** Reads a CSV file as spreadsheets save it, and numbers its rows as they do. */
final class Sheet {
  record Row(int number, Map<String, String> cells) {}

  private Sheet() {}

  /** The rows under the header, which must have the required columns and may have the optional. */
  static List<Row> read(byte[] file, List<String> required, List<String> optional) {
    List<Row> rows = new ArrayList<>();
    List<String> header = null;
    for (CSVRecord line : parse(decode(file))) {
      int number = (int) line.getRecordNumber();
      List<String> cells = line.stream().map(String::strip).toList();
      if (cells.stream().allMatch(String::isEmpty)) {
        continue;
      }
      if (header == null) {
        header = header(number, cells, required, optional);
      } else {
        rows.add(new Row(number, named(number, header, cells)));
      }
    }
    if (header == null) {
      throw unreadable("The file is empty. It needs a header with " + required);
    }
    return rows;
  }

  private static String decode(byte[] file) {
    char mark = file.length < 2 ? 0 : ByteBuffer.wrap(file).getChar();
    var charset =
        mark == 0xFEFF || mark == 0xFFFE ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8;
    try {
      String text = charset.newDecoder().decode(ByteBuffer.wrap(file)).toString();
      if (text.indexOf(0) < 0) {
        return text.replaceFirst("^\uFEFF", "");
      }
    } catch (CharacterCodingException otherEncoding) {
      // Which one it is could only be guessed.
    }
    throw unreadable("The file is not text in UTF-8. Save it as \"CSV UTF-8\".");
  }

  private static List<CSVRecord> parse(String text) {
    // Excel reads such a first line, and does not show it as a row.
    String table = text.replaceFirst("^sep=.\\R", "");
    String first = table.lines().filter(line -> !line.isBlank()).findFirst().orElse("");
    String delimiter =
        Stream.of(",", ";", "\t")
            .max(Comparator.comparingInt(each -> first.split(each, -1).length))
            .orElseThrow();
    CSVFormat format =
        CSVFormat.RFC4180.builder().setDelimiter(delimiter).setIgnoreSurroundingSpaces(true).get();
    try (CSVParser parser = CSVParser.parse(table, format)) {
      return parser.getRecords();
    } catch (IOException | UncheckedIOException e) {
      throw unreadable(
          "The file is not valid CSV: " + (e.getCause() != null ? e.getCause() : e).getMessage());
    }
  }

  private static List<String> header(
      int number, List<String> cells, List<String> required, List<String> optional) {
    List<String> names = cells.stream().map(cell -> cell.toLowerCase(Locale.ROOT)).toList();
    if (!names.containsAll(required)) {
      throw unreadable(
          "Row %d must be a header with %s, but has %s".formatted(number, required, cells));
    }
    for (String name : names) {
      if (!name.isEmpty() && !required.contains(name) && !optional.contains(name)) {
        throw unreadable("Row %d has the unknown column %s".formatted(number, name));
      }
      if (!name.isEmpty() && names.indexOf(name) != names.lastIndexOf(name)) {
        throw unreadable("Row %d has the column %s twice".formatted(number, name));
      }
    }
    return names;
  }

  private static Map<String, String> named(int number, List<String> header, List<String> cells) {
    Map<String, String> named = new LinkedHashMap<>();
    for (int i = 0; i < Math.max(header.size(), cells.size()); i++) {
      String cell = i < cells.size() ? cells.get(i) : "";
      if (i < header.size() && !header.get(i).isEmpty()) {
        named.put(header.get(i), cell);
      } else if (!cell.isEmpty()) {
        throw unreadable(
            "Row %d has a value in column %d, which has no header".formatted(number, i + 1));
      }
    }
    return named;
  }

  private static ErrorResponseException unreadable(String why) {
    ErrorResponseException problem = new ErrorResponseException(HttpStatus.BAD_REQUEST);
    problem.setDetail(why);
    return problem;
  }
}
