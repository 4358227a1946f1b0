<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%d{yyyy-MM-dd'T'HH:mm:ss.SSS'Z', UTC} %-5level %msg%n</pattern>
    </encoder>
  </appender>
  <!-- If the variable is set but empty, dev.pulsegate has no level, and takes its parent's. -->
  <logger name="dev" level="INFO"/>
  <logger name="dev.pulsegate" level="${PULSEGATE_LOG_LEVEL:-INFO}"/>
  <!-- These repeat, many times a second, what Pulsegate says once: that a node or the database is away. -->
  <logger name="com.zaxxer.hikari" level="ERROR"/>
  <logger name="slick" level="ERROR"/>
  <logger name="org.apache.pekko.remote" level="ERROR"/>
  <logger name="org.apache.pekko.stream.Materializer" level="ERROR"/>
  <logger name="org.apache.pekko.cluster" level="ERROR"/>
  <root level="WARN">
    <appender-ref ref="console"/>
  </root>
</configuration>
