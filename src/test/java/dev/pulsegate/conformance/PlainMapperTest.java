package dev.pulsegate.conformance;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.pulsegate.BanRule;
import dev.pulsegate.Limit;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Rate;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Shift;
import dev.pulsegate.Signal;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.Tier;
import dev.pulsegate.Verdict;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.SampleStates;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The public values, written by an application's mapper that has no modules. */
class PlainMapperTest {
    private static final ObjectMapper MAPPER = new ObjectMapper();
    private static final String PAYLOAD = "{\"price\":1.50,\"tags\":[null,true,\"é\"]}";

    private static InProcessServer server;
    private static Pulsegate client;

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data);
        client = PulsegateClient.connect(server.url());
        client.resource("api").define(Policy.of(Limit.fixed("100/h")).withPayload(PAYLOAD));
        client.resource("api").acquire(ofMinutes(1));
        client.throttle("login").define(ThrottlePolicy.of("1/h").withBan(BanRule.of(1, ofHours(1), ofHours(1))));
        Stream.of("a", "a", "a").forEach(client.throttle("login")::check);
    }

    @AfterAll
    static void stop() {
        client.close();
        server.close();
    }

    static List<Pulsegate> gates() {
        return List.of(server.node(), client);
    }

    /** Also checks that the declared type makes no difference. */
    private static <T> String json(Class<T> declared, T value) throws JsonProcessingException {
        String json = MAPPER.writeValueAsString(value);
        assertThat(MAPPER.writerFor(declared).writeValueAsString(value)).isEqualTo(json);
        return json;
    }

    private static <T> JsonNode tree(Class<T> declared, T value) throws JsonProcessingException {
        return MAPPER.readTree(json(declared, value));
    }

    @ParameterizedTest(autoCloseArguments = false)
    @MethodSource("gates")
    void aResourcesStateAndItsPartsAreWrittenAsOverHttp(Pulsegate gate) throws JsonProcessingException {
        ResourceState state = gate.resource("api").state();
        String overHttp = server.api().get("api").body().strip();
        JsonNode parts = MAPPER.readTree(overHttp);

        assertThat(json(ResourceState.class, state)).isEqualTo(overHttp).contains(PAYLOAD);
        assertThat(tree(Policy.class, state.policy())).isEqualTo(parts.get("policy"));
        assertThat(tree(ResourceState.LimitState.class, state.limits().get(0))).isEqualTo(parts.at("/limits/0"));
        assertThat(tree(ResourceState.Totals.class, state.totals())).isEqualTo(parts.get("totals"));
    }

    @ParameterizedTest(autoCloseArguments = false)
    @MethodSource("gates")
    void aThrottlesStateAndItsPartsAreWrittenAsOverHttp(Pulsegate gate) throws JsonProcessingException {
        ThrottleState state = gate.throttle("login").state();
        String overHttp = server.api().get("/v1/throttles/login").body().strip();
        JsonNode parts = MAPPER.readTree(overHttp);

        assertThat(json(ThrottleState.class, state)).isEqualTo(overHttp);
        assertThat(tree(ThrottlePolicy.class, state.policy())).isEqualTo(parts.get("policy"));
        assertThat(tree(BanRule.class, state.policy().ban().orElseThrow())).isEqualTo(parts.at("/policy/ban"));
        assertThat(tree(ThrottleState.Totals.class, state.totals())).isEqualTo(parts.get("totals"));
        assertThat(tree(ThrottleState.BannedKey.class, state.bans().get(0))).isEqualTo(parts.at("/bans/0"));
        assertThat(tree(ThrottleState.RefusedKey.class, state.mostRefused().get(0)))
                .isEqualTo(parts.at("/mostRefused/0"));
    }

    @ParameterizedTest(autoCloseArguments = false)
    @MethodSource("gates")
    void permitsAndVerdictsAreWrittenWithTheirFields(Pulsegate gate) throws JsonProcessingException {
        Permit permit = gate.resource("api").acquire(ofMinutes(1));
        gate.throttle("search").define(ThrottlePolicy.of("9/h"));

        assertThat(json(Permit.class, permit))
                .startsWith("{\"id\":\"" + permit.id() + "\",\"grantedAt\":\"2")
                .endsWith("\"payload\":" + PAYLOAD + "}");
        assertThat(json(Verdict.class, gate.throttle("search").check("b")))
                .startsWith("{\"key\":\"b\",\"allowed\":true,\"limit\":9,\"remaining\":");
    }

    @Test
    void theSmallerValuesAreWrittenAsInAPolicyOrAState() throws JsonProcessingException {
        Refusal refusal = RefusalRecord.unavailable("job-1", "away");

        assertThat(Stream.of(
                                json(Refusal.class, refusal),
                                tree(Verdict.class, VerdictRecord.undecided("login", "a", refusal))
                                        .at("/refusal/reason")
                                        .toString(),
                                json(Rate.class, Rate.parse("5/s")),
                                json(Limit.class, Limit.sliding("5/s")),
                                json(Limit.class, Limit.bucket("5/s")),
                                json(
                                        Signal.class,
                                        Signal.of(Report.Outcome.SLOW_DOWN).withStatus(403)),
                                json(Tier.class, Tier.unlimited()),
                                json(Shift.class, Shift.of(Tier.of("1/s"))).replaceFirst(".*],\"from", "{\"from"),
                                json(ResourceState.Learned.class, SampleStates.LEARNED.get(2)))
                        .map(json -> json.replace('"', '\'')))
                .containsExactly(
                        "{'id':'job-1','reason':'unavailable','message':'away','retryAfter':'1s'}",
                        "'unavailable'",
                        "'5/s'",
                        "'5/s'",
                        "{'rate':'5/s','window':'bucket'}",
                        "{'status':403,'outcome':'slow-down'}",
                        "{'unlimited':true}",
                        "{'from':'00:00','to':'00:00','zone':'UTC','limits':['1/s']}",
                        "{'of':'in-flight','limit':9,'from':'refusals'}");
    }
}
