package dev.rowguard.internal.input;

import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jooq.TableField;
import org.jspecify.annotations.Nullable;

/**
 * How an input is read.
 *
 * @param mapped the property of each column that does not go by its name
 * @param allowed the only columns that may be set; null for all
 * @param ignored the properties that are not unknown, though they set no column
 */
public record Manner(
    Set<Option> options,
    Map<TableField<?, ?>, String> mapped,
    @Nullable List<TableField<?, ?>> allowed,
    List<String> ignored) {

  public enum Option {
    SKIP_ABSENT,
    BLANK_AS_NULL,
    REFUSE_UNKNOWN
  }

  public static final Manner PLAIN = new Manner(Set.of(), Map.of(), null, List.of());

  public Manner with(Option option) {
    Set<Option> more = EnumSet.of(option);
    more.addAll(options);
    return new Manner(more, mapped, allowed, ignored);
  }

  public Manner mapping(String property, TableField<?, ?> column) {
    Map<TableField<?, ?>, String> more = new LinkedHashMap<>(mapped);
    if (more.put(column, property) != null) {
      throw new IllegalArgumentException("Two properties are mapped to " + column.getName());
    }
    return new Manner(options, more, allowed, ignored);
  }

  public Manner limitedTo(List<TableField<?, ?>> columns) {
    if (columns.isEmpty()) {
      throw new IllegalArgumentException("Give at least one column");
    }
    List<TableField<?, ?>> before = allowed;
    return new Manner(
        options,
        mapped,
        before == null ? columns : columns.stream().filter(before::contains).toList(),
        ignored);
  }

  public Manner ignoring(List<String> properties) {
    return new Manner(
        options, mapped, allowed, Stream.concat(ignored.stream(), properties.stream()).toList());
  }

  boolean has(Option option) {
    return options.contains(option);
  }
}
