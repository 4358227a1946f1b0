package dev.pulsegate.process;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Policy;
import dev.pulsegate.RefusedException;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.Certificates;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.Postgres;
import dev.pulsegate.testing.RawHttpConnection;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Socket;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.javadsl.Behaviors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** One server with everything turned on: PostgreSQL, both tokens, HTTPS, mutual TLS and the proxy. */
@Timeout(300)
class SecurityIT {
    private static final String ADMIN = "Authorization: Bearer admin-hunter2";
    private static final int PORT = TestPorts.reserve();
    private static final int CLUSTER_PORT = TestPorts.reserve();
    private static final String SEED = "127.0.0.1:" + CLUSTER_PORT;

    /** Without this, a node that never joined would wait 10 s at shutdown to hand over shards that it never had. */
    private static final Config FAST_SHUTDOWN = ConfigFactory.parseString(
            "pekko.coordinated-shutdown.phases.cluster-sharding-shutdown-region.timeout = 2s");

    private static Certificates files;
    private static SSLContext trusting;
    private static Postgres postgres;
    private static ChildProcess server;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException, GeneralSecurityException {
        files = new Certificates(folder);
        files.authority("ca");
        files.authority("other-ca");
        files.issue("node", "ca");
        files.issue("performer", "ca", "rsa:2048");
        files.issue("stranger", "other-ca");
        Files.writeString(
                files.file("both.pem"),
                Files.readString(files.file("ca.pem")) + Files.readString(files.file("other-ca.pem")));
        trusting = files.trusting("ca");
        try (OutputStream out = Files.newOutputStream(files.file("trust.p12"))) {
            files.trustStore("ca").store(out, "changeit".toCharArray());
        }
        Files.writeString(files.file("limits.conf"), """
                pulsegate.resources {
                  self { limits = [100/s], upstream = "https://localhost:%1$d" }
                  misnamed { limits = [100/s], upstream = "https://127.0.0.1:%1$d" }
                }
                """.formatted(PORT));
        postgres = new Postgres(folder);
        ProcessBuilder command = ChildProcess.command(
                "serve",
                "--port",
                PORT,
                "--config",
                "limits.conf",
                "--cluster-port",
                CLUSTER_PORT,
                "--tls-cert",
                "node.pem",
                "--tls-key",
                "node.key",
                "--cluster-tls-cert",
                "node.pem",
                "--cluster-tls-key",
                "node.key",
                "--cluster-tls-ca",
                "ca.pem");
        command.command()
                .addAll(
                        1,
                        List.of("-Djavax.net.ssl.trustStore=trust.p12", "-Djavax.net.ssl.trustStorePassword=changeit"));
        command.environment()
                .putAll(Map.of(
                        "PULSEGATE_ADMIN_TOKEN",
                        "admin-hunter2",
                        "PULSEGATE_CLIENT_TOKEN",
                        "client-hunter2",
                        "PULSEGATE_DB",
                        postgres.newDatabase(),
                        "PULSEGATE_LOG_LEVEL",
                        "TRACE"));
        server = new ChildProcess(ChildProcess.withFastStartup(command).directory(folder.toFile()));
        server.awaitOutput(Pattern.compile("ready on https://127.0.0.1:" + PORT));
    }

    @AfterAll
    static void stop() {
        if (server != null) {
            server.close();
            postgres.close();
        }
    }

    @AfterEach
    void noSecretAndNoTraceIsLogged() {
        assertThat(server.output()).doesNotContain("hunter2", "\tat ");
    }

    private static Reply call(String request, String... headers) throws IOException {
        try (RawHttpConnection connection =
                new RawHttpConnection(trusting.getSocketFactory().createSocket("127.0.0.1", PORT))) {
            return connection.request(request, headers).reply();
        }
    }

    /** Makes something while this JVM's settings name these files. */
    private static <T> T withFiles(String own, String authority, Supplier<T> making) {
        Map<String, String> names = Map.of("cert", own + ".pem", "key", own + ".key", "ca", authority);
        names.forEach((key, name) -> System.setProperty(
                "pulsegate.cluster.tls." + key, files.file(name).toString()));
        ConfigFactory.invalidateCaches();
        try {
            return making.get();
        } finally {
            names.keySet().forEach(key -> System.clearProperty("pulsegate.cluster.tls." + key));
            ConfigFactory.invalidateCaches();
        }
    }

    private static ActorSystem<?> system(Config pekko) {
        Config seeds = ConfigFactory.parseString("pekko.cluster.seed-nodes = [\"pekko://pulsegate@" + SEED + "\"]");
        return ActorSystem.create(
                Behaviors.empty(),
                "pulsegate",
                ConfigFactory.load(seeds.withFallback(pekko).withFallback(FAST_SHUTDOWN)));
    }

    @Test
    void httpsTakesTheTokensAndPlainHttpGetsNothing() throws IOException {
        assertThat(call("GET /v1/resources/self", ADMIN).status()).isEqualTo(200);
        assertThat(call("POST /v1/resources/self/reset", "Authorization: Bearer client-hunter2")
                        .status())
                .isEqualTo(403);
        assertThat(call("GET /v1/resources", "Authorization: Bearer wrong-hunter2")
                        .status())
                .isEqualTo(401);
        assertThat(call("GET /%zz?token=admin-hunter2", ADMIN).status()).isEqualTo(400);
        assertThat(call("GET /health", "Authorization Bearer admin-hunter2").status())
                .isEqualTo(400);
        try (RawHttpConnection last =
                new RawHttpConnection(trusting.getSocketFactory().createSocket("127.0.0.1", PORT))) {
            assertThat(last.request("GET /health", "Connection: close").readToEnd())
                    .endsWith("\"up\"}\n");
        }
        try (RawHttpConnection plain = RawHttpConnection.to(PORT)) {
            assertThat(plain.request("GET /health", ADMIN).readToEnd()).doesNotContain("HTTP/");
        }
    }

    @Test
    void theProxyChecksTheNameInAnUpstreamsCertificate() throws IOException {
        String token = "Pulsegate-Token: client-hunter2";

        assertThat(call("GET /proxy/self/v1/resources/self", token, ADMIN).number("inFlight"))
                .isEqualTo(1);
        assertThat(call("GET /proxy/misnamed/health?key=hunter2", token).at("detail"))
                .contains("No subject alternative names");
    }

    @Test
    void onlyNodesWithACertificateOfTheAuthorityJoin() throws IOException {
        List<ActorSystem<?>> systems = List.of(
                system(PulsegateNode.pekkoSettings()),
                system(withFiles("stranger", "both.pem", PulsegateNode::pekkoSettings)),
                system(withFiles("performer", "ca.pem", PulsegateNode::pekkoSettings)));
        List<PulsegateNode> guests = systems.stream().map(PulsegateNode::on).toList();
        try (PulsegateNode joined = withFiles("performer", "ca.pem", () -> PulsegateNode.join(SEED))) {
            joined.resource("shared").define(Policy.of("100/h"));
            joined.resource("shared").acquire(ofMinutes(1));
            guests.get(2).resource("shared").acquire(ofMinutes(1));

            assertThat(guests.subList(0, 2).stream()
                            .map(guest -> guest.resource("shared").acquireAsync(ofSeconds(1)))
                            .toList())
                    .allSatisfy(refused -> assertThatThrownBy(refused.toCompletableFuture()::join)
                            .hasCauseInstanceOf(RefusedException.class));
            assertThat(call("GET /v1/cluster", ADMIN).json().get("members")).hasSize(3);
            assertThat(call("GET /v1/resources/shared", ADMIN).number("totals/granted"))
                    .isEqualTo(2);
        } finally {
            systems.forEach(ActorSystem::terminate);
            systems.forEach(system -> assertThat(system.getWhenTerminated()).succeedsWithin(ofMinutes(1)));
        }
    }

    @Test
    void theClusterPortHangsUpOnAClientThatShowsNoCertificate() throws IOException {
        try (Socket socket = trusting.getSocketFactory().createSocket("127.0.0.1", CLUSTER_PORT)) {
            socket.setSoTimeout(30_000);

            assertThat(catchThrowable(
                            () -> assertThat(socket.getInputStream().read()).isEqualTo(-1)))
                    .satisfiesAnyOf(
                            closed -> assertThat(closed).isNull(),
                            failed -> assertThat(failed).isInstanceOfAny(SSLException.class, SocketException.class));
        }
    }

    @Test
    void aTypoAroundTheDatabasesUrlDoesNotShowItsPassword() {
        String url = "jdbc:postgresql://127.0.0.1:" + postgres.port() + "/postgres";

        ChildProcess.assertFailsWith("Unknown option", "serve", "--bd", url + "?password=hunter2");
        ChildProcess.assertFailsWith(
                "is not a JDBC URL", "serve", "--port", 0, "--db", url + "?user=me;password=hunter2");
    }
}
