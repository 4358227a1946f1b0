# Build from the repository's root: docker build -f docker/Dockerfile -t pulsegate .
FROM maven:3.9-eclipse-temurin-21 AS build
WORKDIR /build
COPY pom.xml .
COPY .mvn .mvn
COPY src/main src/main
COPY examples examples
RUN --mount=type=cache,target=/root/.m2 mvn --batch-mode --quiet -Dquick -Dmaven.test.skip package
RUN javac -cp target/pulsegate.jar -d target/examples examples/FacadeExample.java examples/ActorExample.java

FROM eclipse-temurin:21-jre-alpine
RUN adduser -S -u 10001 pulsegate && install -d -o pulsegate /var/lib/pulsegate
COPY --from=build /build/target/pulsegate.jar /opt/pulsegate/pulsegate.jar
COPY --from=build /build/target/examples /opt/pulsegate/examples
USER 10001
# Beyond loopback the server starts only with PULSEGATE_ADMIN_TOKEN, or with PULSEGATE_ALLOW_NO_TOKEN=true.
ENV PULSEGATE_HOST=0.0.0.0
ENV PULSEGATE_PORT=8710
ENV PULSEGATE_DATA=/var/lib/pulsegate
EXPOSE 8710 7355
HEALTHCHECK --interval=5s --timeout=3s --start-period=60s CMD wget -q -O /dev/null http://127.0.0.1:$PULSEGATE_PORT/ready
# The thresholds are those of bin/pulsegate, which gives the reason.
ENTRYPOINT ["java", "-XX:MaxRAMPercentage=70", "-XX:+ExitOnOutOfMemoryError", "-XX:Tier4InvocationThreshold=30000", "-XX:Tier4MinInvocationThreshold=4000", "-XX:Tier4CompileThreshold=90000", "-jar", "/opt/pulsegate/pulsegate.jar"]
CMD ["serve"]
