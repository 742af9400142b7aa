package dev.rowguard.internal.schema;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.temporal.Temporal;
import java.util.UUID;
import org.jooq.EnumType;
import org.jooq.Field;

/** The families of database-side values that Rowguard can reason about. */
public enum Kind {
  TEXT,
  BINARY,
  INTEGER,
  DECIMAL,
  FLOAT,
  BOOLEAN,
  TEMPORAL,
  ENUM,
  UUID,
  ARRAY,
  OTHER;

  public static Kind of(Field<?> field) {
    return hasOwnBinding(field) ? OTHER : of(field.getConverter().fromType());
  }

  /** A binding of the user's may send the database anything, in any SQL. */
  public static boolean hasOwnBinding(Field<?> field) {
    return !field.getBinding().getClass().getName().startsWith("org.jooq.impl.");
  }

  /** Whether it is known when two such values are equal. */
  public boolean canBeKey() {
    return this != ARRAY && this != OTHER;
  }

  static Kind of(Class<?> type) {
    if (type == String.class) {
      return TEXT;
    }
    if (type == byte[].class) {
      return BINARY;
    }
    if (type == BigDecimal.class || type == BigInteger.class) {
      return DECIMAL;
    }
    if (type == Double.class || type == Float.class) {
      return FLOAT;
    }
    if (Number.class.isAssignableFrom(type)
        && !org.jooq.types.Interval.class.isAssignableFrom(type)) {
      return INTEGER;
    }
    if (type == Boolean.class) {
      return BOOLEAN;
    }
    if (Temporal.class.isAssignableFrom(type) || java.util.Date.class.isAssignableFrom(type)) {
      return TEMPORAL;
    }
    if (EnumType.class.isAssignableFrom(type)) {
      return ENUM;
    }
    if (type == java.util.UUID.class) {
      return UUID;
    }
    return type.isArray() ? ARRAY : OTHER;
  }
}
