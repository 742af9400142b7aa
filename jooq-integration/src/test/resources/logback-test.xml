<!-- Logback's default level is DEBUG, at which jOOQ prints every statement. -->
<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%level %logger: %message%n</pattern>
    </encoder>
  </appender>
  <!-- Spring logs the exceptions that the tests provoke on purpose. -->
  <logger name="org.springframework" level="OFF"/>
  <root level="WARN">
    <appender-ref ref="console"/>
  </root>
</configuration>
