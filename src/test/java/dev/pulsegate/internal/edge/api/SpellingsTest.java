package dev.pulsegate.internal.edge.api;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.RawHttpConnection;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Requests as people and their tools really send them. */
@Timeout(120)
class SpellingsTest {
    @AutoClose
    private static InProcessServer server;

    private static ApiClient api;

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data);
        api = server.api();
    }

    private static Reply send(String request, byte[] body, String... headers) throws IOException {
        try (RawHttpConnection connection = RawHttpConnection.to(api.port())) {
            return connection
                    .request(
                            request,
                            Stream.concat(Stream.of(headers), Stream.of("Content-Length: " + body.length))
                                    .toArray(String[]::new))
                    .send(new String(body, StandardCharsets.ISO_8859_1))
                    .reply();
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /v1/resources/a   | UTF-8    | Accept: */*
            /v1/resources/a/  | UTF-8    | Content-Type: application/x-www-form-urlencoded
            //v1/resources/a  | UTF-16   | Content-Type: text/plain
            /v1/resources/a/? | UTF-16LE | Content-Type: nonsense
            """)
    void aPolicyIsTheSameWhateverItsPathEncodingAndType(String path, Charset charset, String header)
            throws IOException {
        String policy = "{\"limits\": \" 10 Requests / Sec \",\r\n\"maxInFlight\": \"1 000\","
                + " \"lease\": \"2 MIN\", \"payload\": \"é\"}";
        api.define("a", "{'limits': ['1/s']}");

        assertThat(send("PUT " + path, policy.getBytes(charset), header).status())
                .isEqualTo(200);
        assertThat(server.node().resource("a").state().policy())
                .isEqualTo(Policy.of("10/s")
                        .withMaxInFlight(1000)
                        .withLease(ofMinutes(2))
                        .withPayload("\"é\""));
    }

    @ParameterizedTest
    @ValueSource(strings = {"..", "%2e%2E", ".", "/ban"})
    void aKeyThatLooksLikePathTraversalDeletesNothingElse(String key) throws IOException {
        api.define("/v1/throttles/t", "{'limits': ['1/h']}");
        api.post("/v1/throttles/t/check", "{'key': 'ban'}");

        assertThat(RawHttpConnection.call(api.port(), "DELETE /v1/throttles/t/keys/" + key)
                        .status())
                .isEqualTo(key.equals("/ban") ? 400 : 204);
        assertThat(api.get("/v1/throttles/t/keys/ban").at("remaining")).isEqualTo("0");
    }

    @Test
    void malformedHttpGetsAProblemResponseLikeAnyOtherError() throws IOException {
        Reply reply = RawHttpConnection.call(api.port(), "GET /v1/throttles/t/keys/100%");

        assertThat(reply.header("Content-Type")).isEqualTo("application/problem+json");
        assertThat(reply.at("status")).isEqualTo("400");
    }

    @Test
    void noVerdictMayBeCachedAndHeadIsAllowedWhereGetIs() {
        api.define("/v1/throttles/t", "{'limits': ['1/h']}");

        assertThat(api.get("/v1/throttles/t/gate").header("Cache-Control")).isEqualTo("no-store");
        assertThat(api.post("/health", "").header("Allow")).isEqualTo("GET, HEAD");
    }
}
