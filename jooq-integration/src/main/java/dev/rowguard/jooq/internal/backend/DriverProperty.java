package dev.rowguard.jooq.internal.backend;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A value that one driver keeps for a connection. Read by reflection: the driver is the user's. */
public final class DriverProperty extends ClassValue<List<Method>> {
  private final String driverType;
  private final List<String> getters;

  /** Takes the driver's type of connection, and the getters that lead from that to the value. */
  public DriverProperty(String driverType, String... getters) {
    this.driverType = driverType;
    this.getters = List.of(getters);
  }

  /** Null if the connection is another driver's, or closed. */
  public @Nullable Object of(Connection physical) {
    List<Method> path = get(physical.getClass());
    try {
      Class<?> driver = path.isEmpty() ? null : path.get(0).getDeclaringClass();
      Object value =
          driver != null && physical.isWrapperFor(driver) ? physical.unwrap(driver) : null;
      for (int i = 0; value != null && i < path.size(); i++) {
        value = path.get(i).invoke(value);
      }
      return value;
    } catch (ReflectiveOperationException | SQLException notTelling) {
      return null;
    }
  }

  @Override
  protected List<Method> computeValue(Class<?> connectionType) {
    List<Method> path = new ArrayList<>();
    try {
      Class<?> type = Class.forName(driverType, false, connectionType.getClassLoader());
      for (String getter : getters) {
        path.add(type.getMethod(getter));
        type = path.get(path.size() - 1).getReturnType();
      }
      return path;
    } catch (ReflectiveOperationException | LinkageError absent) {
      return List.of();
    }
  }
}
