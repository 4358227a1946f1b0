package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.DocsPage;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.OutsideMaven;
import dev.pulsegate.testing.StubServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Builds the project on the Spring Boot page outside the checkout, and runs its packaged jar on each major version. */
@Timeout(300)
class SpringBootIT {
    private static final String BOOT_3 = System.getProperty("spring-boot.version");
    private static final String BOOT_4 = System.getProperty("spring-boot4.version");

    @TempDir
    static Path projects;

    @TempDir
    Path folder;

    /** One Maven builds all variants, since its start takes longer than each of them. */
    @BeforeAll
    @Timeout(600)
    static void build() throws IOException {
        DocsPage page = DocsPage.named("spring.md");
        DocsPage node = page.with("pulsegate-client<", "pulsegate<")
                .with("url: http://127.0.0.1:8710\n", "data: pulsegate-data\n");
        DocsPage embedded = node.with("  <dependencies>", page.labelled("part").get("pom.xml") + "<dependencies>");
        List<String> modules = List.of(
                save("client-3", page, BOOT_3),
                save("client-4", page, BOOT_4),
                save("embedded-3", embedded, BOOT_3),
                save("embedded-4", embedded, BOOT_4),
                save("bad-h2", node, BOOT_4));
        Files.writeString(projects.resolve("pom.xml"), """
                <project>
                  <modelVersion>4.0.0</modelVersion>
                  <groupId>com.example</groupId><artifactId>all</artifactId><version>1</version>
                  <packaging>pom</packaging><modules>%s</modules>
                </project>""".formatted(
                        modules.stream().collect(Collectors.joining("</module><module>", "<module>", "</module>"))));
        try (OutsideMaven maven = OutsideMaven.withThisBuild(projects.resolve("repository"))) {
            maven.run(projects, "mvn --quiet package");
        }
    }

    private static String save(String variant, DocsPage page, String boot) throws IOException {
        page.with("<version>" + BOOT_4, "<version>" + boot)
                .with("<groupId>com.example", "<groupId>com.example." + variant)
                .saveFilesIn(projects.resolve(variant));
        return variant;
    }

    private ChildProcess start(String variant, String... arguments) {
        List<String> command = new ArrayList<>(List.of(
                ChildProcess.JAVA,
                "-jar",
                projects.resolve(variant).resolve("target/shop-1.jar").toString(),
                "--server.address=127.0.0.1",
                "--server.port=0",
                "--management.endpoint.health.show-components=always"));
        command.addAll(List.of(arguments));
        return new ChildProcess(ChildProcess.withFastStartup(new ProcessBuilder(command).directory(folder.toFile())));
    }

    private static ApiClient clientOf(ChildProcess application) {
        return new ApiClient(Integer.parseInt(application
                .awaitOutput(Pattern.compile("(?s)Tomcat started on port (\\d+).*Started Shop"))
                .group(1)));
    }

    /** Rejects the first attempt of each call. */
    private static StubServer upstream() throws IOException {
        return StubServer.of((exchange, number) -> {
            if (number % 2 == 1) {
                exchange.getResponseHeaders().add("Retry-After", "1");
            }
            StubServer.answer(exchange, number % 2 == 1 ? 429 : 200, "attempt " + number);
        });
    }

    @ParameterizedTest
    @ValueSource(ints = {3, 4})
    void anApplicationWithTheThinClientIsPacedByAServer(int major) throws IOException {
        InProcessServer server = InProcessServer.start(folder.resolve("server"));
        try (server;
                StubServer upstream = upstream();
                ChildProcess application = start(
                        "client-" + major, "--pulsegate.url=" + server.url(), "--partner.url=" + upstream.url())) {
            ApiClient shop = clientOf(application);

            assertThatThePageHolds(shop);
            assertThat(server.api().get("shop:*").at("policy/limits/1/at")).isEqualTo("06:00");
            assertThat(server.api().get("partner").number("inFlight")).isZero();
            awaitCount(shop, "pulsegate.client.wait?tag=resource:geocoder&tag=outcome:granted", 4);
            awaitCount(shop, "pulsegate.client.checks?tag=throttle:search&tag=outcome:limited", 1);

            server.close();
            assertThat(shop.get("/actuator/health").at("components/pulsegate/status"))
                    .isEqualTo("DOWN");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {3, 4})
    void anEmbeddedNodeServesUntilTheLastRequestHasEnded(int major) throws IOException {
        try (StubServer upstream = upstream();
                ChildProcess application = start("embedded-" + major, "--partner.url=" + upstream.url())) {
            ApiClient shop = clientOf(application);

            assertThatThePageHolds(shop);
            awaitCount(shop, "pulsegate.permits?tag=resource:geocoder", 4);

            List<CompletableFuture<Reply>> waiting = geocode(shop, 6);
            await().until(() -> measure(shop, "pulsegate.permits?tag=resource:geocoder")
                            + measure(shop, "pulsegate.queued?tag=resource:geocoder")
                    >= 10);
            application.signal("TERM");

            assertThat(waiting).map(reply -> reply.join().status()).containsOnly(200);
            assertThat(application.exitCode()).isEqualTo(143);
            assertThat(application.output()).doesNotContain("WARN", "ERROR");
        }
    }

    @Test
    void theH2ThatSpringBootChoosesStopsTheStartWithTheLineToAdd() {
        try (ChildProcess application = start("bad-h2")) {
            assertThat(application.exitCode()).isNotZero();
            assertThat(application.output())
                    .contains("APPLICATION FAILED TO START", "<h2.version>2.4.240</h2.version>");
            assertThat(folder).isEmptyDirectory();
        }
    }

    @Test
    void aNodeWithOnlyTheThinClientStopsTheStartWithTheDependencyToAdd() {
        try (ChildProcess application = start("client-3", "--pulsegate.url=", "--pulsegate.data=data")) {
            assertThat(application.exitCode()).isNotZero();
            assertThat(application.output())
                    .contains("APPLICATION FAILED TO START", "needs the dependency dev.pulsegate:pulsegate;");
        }
    }

    private static void assertThatThePageHolds(ApiClient shop) {
        Instant before = Instant.now();
        assertThat(geocode(shop, 4).stream()
                        .map(reply -> Instant.parse(reply.join().body().strip()))
                        .max(Instant::compareTo))
                .hasValueSatisfying(last -> assertThat(last).isAfter(before.plusSeconds(1)));

        assertThat(Stream.generate(() -> shop.get("/search")).limit(4))
                .map(reply -> reply.status() + " with " + reply.header("X-RateLimit-Remaining") + " left")
                .containsExactly("200 with 2 left", "200 with 1 left", "200 with 0 left", "429 with 0 left");

        assertThat(shop.get("/rest").body()).isEqualTo("attempt 2");
        assertThat(shop.get("/web").body()).isEqualTo("attempt 4");
        assertThat(shop.get("/actuator/health").at("components/pulsegate/status"))
                .isEqualTo("UP");
    }

    private static List<CompletableFuture<Reply>> geocode(ApiClient shop, int calls) {
        return Stream.generate(() -> shop.sendAsync("GET", "/geocode", ""))
                .limit(calls)
                .toList();
    }

    private static void awaitCount(ApiClient shop, String metric, double count) {
        await().untilAsserted(() -> assertThat(measure(shop, metric)).isEqualTo(count));
    }

    private static double measure(ApiClient shop, String metric) {
        Reply reply = shop.get("/actuator/metrics/" + metric);
        return reply.status() == 200 ? Double.parseDouble(reply.at("measurements/0/value")) : 0;
    }
}
