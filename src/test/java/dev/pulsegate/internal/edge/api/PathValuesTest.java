package dev.pulsegate.internal.edge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofHours;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Check;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.FuzzText;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.RawHttpConnection;
import dev.pulsegate.testing.Slow;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** No name, id or key reaches another route, however it is spelled. */
@Slow
@Timeout(120)
class PathValuesTest {
    private static final AtomicInteger NAMES = new AtomicInteger();
    private static final String BYSTANDER = "bystander";

    @AutoClose
    private static InProcessServer server;

    @AutoClose
    private static Pulsegate client;

    private final String name = "test-" + NAMES.incrementAndGet();
    private final Throttle throttle = server.node().throttle(name);
    private final Resource resource = server.node().resource(name);

    private interface KeyCalls {
        void send(String method, String key, String suffix) throws IOException;
    }

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data);
        client = PulsegateClient.connect(server.url());
    }

    @BeforeEach
    void define() {
        resource.define(Policy.of("1000/h"));
        throttle.define(ThrottlePolicy.of("1/h"));
        throttle.check(BYSTANDER);
    }

    private static List<String> awkwardKeys() {
        FuzzText text = new FuzzText(".", "..", "/", "\\", "%2E", "%2f", "ban", "keys", "?key=", "&", "#", ";", "-");
        return Stream.concat(
                        Stream.of(".", "..", "...", "-", "/", "../..", "./ban", "../" + BYSTANDER, "%2E%2E", ".%2e"),
                        Stream.generate(text::next).limit(20))
                .filter(key -> !key.isEmpty() && UTF_8.newEncoder().canEncode(key))
                .toList();
    }

    private static String encoded(String value) {
        return URLEncoder.encode(value, UTF_8).replace("+", "%20");
    }

    private static Reply raw(String method, String target) throws IOException {
        String body = method.equals("PUT") ? "{\"for\": \"1h\"}" : "";
        try (RawHttpConnection connection = RawHttpConnection.to(server.api().port())) {
            return connection
                    .request(method + " " + target, "Content-Length: " + body.length())
                    .send(body)
                    .reply();
        }
    }

    private void assertNothingElseChanged() {
        assertThat(throttle.look(Check.of(BYSTANDER)).allowed()).isFalse();
        assertThat(resource.state().policy()).isEqualTo(Policy.of("1000/h"));
    }

    private void assertEachCallActsOnItsKeyAlone(KeyCalls calls) throws IOException {
        for (String key : awkwardKeys()) {
            assertThat(throttle.check(key).allowed()).as(key).isTrue();
            calls.send("PUT", key, "/ban");
            assertThat(throttle.state().bans())
                    .extracting(ThrottleState.BannedKey::key)
                    .containsExactly(key);
            calls.send("DELETE", key, "/ban");
            assertThat(throttle.state().bans()).as(key).isEmpty();
            assertThat(throttle.look(Check.of(key)).allowed()).as(key).isFalse();
            calls.send("DELETE", key, "");
            assertThat(throttle.look(Check.of(key)).allowed()).as(key).isTrue();
            assertNothingElseChanged();
        }
    }

    @Test
    void theJavaClientActsOnAnyKeyAlone() throws IOException {
        Throttle remote = client.throttle(name);
        assertEachCallActsOnItsKeyAlone((method, key, suffix) -> {
            if (method.equals("PUT")) {
                remote.ban(key, ofHours(1));
            } else if (suffix.isEmpty()) {
                remote.clear(key);
            } else {
                remote.liftBan(key);
            }
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"/v1/throttles/%s/keys/%s%s", "/v1/throttles/-/keys/-%3$s?name=%1$s&key=%2$s"})
    void anEncodedKeyIsActedOnAlone(String target) throws IOException {
        assertEachCallActsOnItsKeyAlone((method, key, suffix) -> assertThat(
                        raw(method, target.formatted(name, encoded(key), suffix))
                                .status())
                .as(key)
                .isEqualTo(204));
    }

    @ParameterizedTest
    @ValueSource(strings = {".", "..", "-", "permits", "report", "keys"})
    void theJavaClientActsOnAnyNameAndIdAlone(String word) {
        Resource remote = client.resource(word);
        remote.define(Policy.of("9/h"));
        remote.acquire(Request.create().withId(word));
        assertThat(remote.renew(word).id()).isEqualTo(word);
        remote.cancel(word);
        remote.report(remote.acquire(Request.create().withId(word)), Report.ok());
        await().until(() -> remote.state().inFlight() == 0);
        assertThat(server.node().resource(word).state().limits().get(0).remaining())
                .isEqualTo(8);
        remote.delete();

        client.throttle(word).define(ThrottlePolicy.of("1/h"));
        assertThat(server.api().get("/v1/throttles/-/gate?name=" + word).header("X-RateLimit-Limit"))
                .isEqualTo("1");
        client.throttle(word).ban(word, ofHours(1));
        assertThat(client.throttle(word).look(Check.of(word)).allowed()).isFalse();
        client.throttle(word).delete();

        assertThat(server.node().resources(word, "", 1)).isEmpty();
        assertThat(server.node().throttles(word, "", 1)).isEmpty();
        assertNothingElseChanged();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            DELETE | throttles/%s/keys/..           | /keys/-?key=..
            DELETE | throttles/%s/keys/..?x=1       | /keys/-?key=..
            DELETE | throttles/-/keys/..?name=%s    | /keys/-?key=..
            DELETE | throttles/%s/keys/.            | /keys/-?key=.
            GET    | throttles/%s/keys/             | /keys/-?key=.
            PUT    | throttles/%s/keys/../ban       | /keys/-/ban?key=..
            DELETE | throttles/%s/keys/../ban       | /keys/-/ban?key=..
            PUT    | throttles/%s/keys/./ban        | /keys/-/ban?key=.
            DELETE | resources/%s/permits/..        | /permits/-?id=..
            DELETE | resources/%s/permits/.         | /permits/-?id=.
            POST   | resources/%s/permits/./report  | /permits/-/report?id=.
            POST   | resources/%s/permits/../renew  | /permits/-/renew?id=..
            DELETE | throttles/%s/keys/-?key=       | has 0 bytes
            DELETE | throttles/%s?key=ada           | /keys/-?key=
            DELETE | resources/%s?id=job            | /permits/-?id=
            DELETE | throttles/%s?name=other        | write - in the path
            DELETE | throttles/%s/keys/bystander?key=ada   | write - in the path
            DELETE | throttles/%s/keys/-?key=bystander&key=ada | give only one
            """)
    void whatCurlMakesOfAValueIsRefusedWithAdvice(String method, String target, String advice) {
        assertThat(curl(method, target.formatted(name))).contains(advice).endsWith("400\n");
        assertNothingElseChanged();
    }

    /** Whether curl resolves encoded dots depends on its version. */
    @ParameterizedTest
    @ValueSource(strings = {"%2E%2E", ".%2e", "%2e", "..%2F..", "..%2f" + BYSTANDER, "%2E%2E/ban"})
    void encodedDotsAndSlashesAreAKeyOrAreRefused(String key) {
        assertThat(curl("DELETE", "throttles/" + name + "/keys/" + key)).matches("(?s)(204|.*\\?key=\\..*400)\n");
        assertNothingElseChanged();
    }

    @Test
    void dotsThatCurlLeavesAloneAreAKey() {
        throttle.check("..");

        assertThat(curl("DELETE", "throttles/" + name + "/keys/..", "--path-as-is"))
                .isEqualTo("204\n");
        assertThat(throttle.look(Check.of("..")).allowed()).isTrue();
        assertNothingElseChanged();
    }

    @ParameterizedTest
    @ValueSource(strings = {"throttles/.", "throttles/..", "resources/.", "resources/..", "throttles/./keys/%s"})
    void aNameThatCurlResolvesDeletesNothing(String target) {
        assertThat(curl("DELETE", target.formatted(name))).matches("(?s).*40[45]\n");
        assertNothingElseChanged();
    }

    private static String curl(String method, String target, String... options) {
        Stream<Object> command = Stream.of(
                InstalledPrograms.orSkip("curl"),
                "--silent",
                "--noproxy",
                "*",
                "--write-out",
                "%{http_code}",
                "-X",
                method,
                server.url() + "/v1/" + target);
        return ChildProcess.run(Stream.concat(command, Stream.of(options)).toArray());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            GET    | /v1/resources/                  | ''                    | 200
            GET    | /v1/throttles/%s/               | ''                    | 200
            PUT    | /v1/throttles/%s/               | {"limits": ["2/h"]}   | 200
            POST   | /v1/resources/%s/permits/       | ''                    | 200
            DELETE | /v1/throttles/%s/keys/ada/      | ''                    | 204
            DELETE | /v1/throttles/%s/keys/ada/ban/  | ''                    | 204
            DELETE | /v1/throttles/%s/keys/ban       | ''                    | 204
            DELETE | /v1/throttles/%s/keys/a?key=a   | ''                    | 204
            DELETE | /v1/throttles/%s?why=a/         | ''                    | 204
            """)
    void harmlessSpellingsKeepWorking(String method, String target, String body, int status) {
        assertThat(server.api().send(method, target.formatted(name), body).status())
                .isEqualTo(status);
    }
}
