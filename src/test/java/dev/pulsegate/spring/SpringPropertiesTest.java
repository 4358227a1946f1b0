package dev.pulsegate.spring;

import static dev.pulsegate.spring.SpringContexts.failureOf;
import static dev.pulsegate.spring.SpringContexts.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.spring.LimitProperties;
import dev.pulsegate.internal.spring.PulsegateProperties;
import dev.pulsegate.internal.spring.ResourceProperties;
import dev.pulsegate.internal.spring.ThrottleProperties;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.StubServer;
import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.actuate.health.HealthIndicator;
import org.springframework.context.annotation.Bean;

class SpringPropertiesTest {
    private static InProcessServer server;

    @BeforeAll
    static void startServer(@TempDir Path data) {
        server = InProcessServer.start(data);
    }

    @AfterAll
    static void stopServer() {
        server.close();
    }

    private static JsonNode json(String text) {
        return Json.parse(text.replace('\'', '"'));
    }

    @Test
    void anApplicationThatSetsNothingGetsNoPulsegate() {
        try (var context = start("pulsegate: {url: '', timeout: 5s, cluster.port: 'tcp://10.0.0.1:7355'}")) {
            assertThat(context.getBeansOfType(Pulsegate.class)).isEmpty();
            assertThat(context.getBeansOfType(HealthIndicator.class)).isEmpty();
        }
    }

    @Test
    void declaredPoliciesMeanWhatTheirJsonMeans() {
        String yaml = """
                pulsegate:
                  url: [http://127.0.0.1:1, '%s']
                  resources:
                    "[api.example.com]":
                      limits: [10/s, {rate: 90000/min, unit: tokens, window: bucket, burst: 500}]
                      max-in-flight: 4
                      probeInterval: 2 minutes
                      payload: '{"Key": [1, true]}'
                      signals: [{status: 200, body: BUSY, outcome: sleep, for: 5s}]
                    Mixed_Case:
                      limits: 1/s, 5/min
                  throttles:
                    login:
                      limits: [5/15min]
                      ban: {after: 10, within: 1h, for: 2h}
                      tiers:
                        pro: {unlimited: true}
                      schedule: [{days: [sat-sun], from: "08:00", to: "17:30", limits: [9/min]}]
                """.formatted(server.url());
        try (var context = start(yaml)) {
            Pulsegate gate = context.getBean(Pulsegate.class);

            assertThat(gate.resource("api.example.com").state().policy()).isEqualTo(PolicyJson.read(json("""
                    {'limits': ['10/s', {'rate': '90000/min', 'unit': 'tokens', 'window': 'bucket', 'burst': 500}],
                     'maxInFlight': 4, 'probeInterval': '2min', 'payload': {'Key': [1, true]},
                     'signals': [{'status': 200, 'body': 'BUSY', 'outcome': 'sleep', 'for': '5s'}]}""")));
            assertThat(gate.resource("Mixed_Case").state().policy()).isEqualTo(Policy.of("1/s", "5/min"));
            assertThat(gate.throttle("login").state().policy()).isEqualTo(ThrottlePolicyJson.read(json("""
                    {'limits': ['5/15min'], 'ban': {'after': 10, 'within': '1h', 'for': '2h'},
                     'tiers': {'pro': {'unlimited': true}},
                     'schedule': [{'days': ['sat-sun'], 'from': '08:00', 'to': '17:30', 'limits': ['9/min']}]}""")));
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            resources: {a: {limits: [10/parsec]}}           | pulsegate.resources[a]: limits[0].rate:
            resources: {a: {limts: [1/s]}}                  | pulsegate.resources.a.limts[0]: a policy has no such field
            resources: {a: {limits: [{rate: 1/s, brst: 2}]}} | pulsegate.resources.a.limits[0].brst: a policy has no
            resources: {a: {limits: [1/s], lease: 30}}      | pulsegate.resources[a]: lease: "30" is ambiguous
            resources: {a: {limits: [1/s], payload: x y}}   | pulsegate.resources[a]: payload: not valid JSON
            resources: {a: {limits: [1/s], weight: heavy}}  | pulsegate.resources.a.weight
            resources: {a: 10/s}                            | pulsegate.resources.a
            resources: {'shop:*': {limits: [1/s]}}          | pulsegate.resources.shop:*.limits[0]: Spring would drop
            resources: {api.example.com: {limits: [1/s]}}   | in brackets, like
            resources: {'[a b]': {limits: [1/s]}}           | name: "a b" must be
            resources: {x: {parent: y}, y: {parent: x}}     | pulsegate.resources[y]:
            throttles: {t: {limits: [1/s], ban: {after: 1}}} | pulsegate.throttles[t]: ban.within: is required
            data: folder                                    | pulsegate.url and pulsegate.data are set
            patience: soon                                  | pulsegate.patience: "soon" is not a duration
            ssl-bundle: missing                             | pulsegate.ssl-bundle:
            """)
    void aMistakeStopsTheStartAndNamesItsProperty(String mistake, String message) {
        assertThat(failureOf(() -> start("pulsegate: {url: '" + server.url() + "', " + mistake + "}")))
                .contains(message);
    }

    @Test
    void anApplicationCanSwitchItAllOff() {
        try (var context = start("pulsegate: {enabled: false, data: unused}")) {
            assertThat(context.getBeanDefinitionNames()).noneMatch(name -> name.contains("pulsegate"));
        }
    }

    /** Here the first document has the higher precedence. */
    @Test
    void aProfileReplacesAWholeListOfLimits() {
        try (var context = start("""
                pulsegate.resources.replaced.limits: [50/s]
                ---
                pulsegate.url: %s
                pulsegate.resources.replaced.limits: [{rate: 2/s}, {rate: 1000/day, window: calendar}]
                """.formatted(server.url()))) {
            assertThat(context.getBean(Pulsegate.class)
                            .resource("replaced")
                            .state()
                            .policy())
                    .isEqualTo(Policy.of("50/s"));
        }
    }

    static class OwnBean {
        @Bean
        Pulsegate own() {
            return PulsegateClient.connect(server.url());
        }
    }

    @Test
    void anApplicationWithItsOwnBeanAndPropertiesStartsAsItDid() {
        try (var context = start("pulsegate: {data: unused, resources: {own: 3/s}, cluster: eu}", OwnBean.class)) {
            assertThat(context.getBeansOfType(Pulsegate.class)).containsOnlyKeys("own");
            assertThat(context.getBeansOfType(HealthIndicator.class)).isEmpty();
        }
    }

    @Test
    void anApplicationStartsWhileTheServerIsDownAndDefinesItsPoliciesLater() throws IOException {
        List<String> defined = new CopyOnWriteArrayList<>();
        try (StubServer recovering = StubServer.of((exchange, number) -> {
                    if (number > 2) {
                        defined.add(exchange.getRequestURI() + " "
                                + exchange.getRequestHeaders().getFirst("Authorization"));
                    }
                    StubServer.answer(exchange, number > 2 ? 201 : 503, "{}");
                });
                var context = start("pulsegate: {url: '" + recovering.url()
                        + "', token: s3cret, patience: 0s, resources: {late: {limits: [1/s]}}}")) {
            await().untilAsserted(() -> assertThat(defined).containsExactly("/v1/resources/late Bearer s3cret"));
        }
    }

    @Test
    void aTokenThatMayNotDefinePoliciesStopsTheStart() throws IOException {
        try (StubServer guarded = StubServer.of((exchange, number) ->
                StubServer.answer(exchange, 403, "{\"detail\": \"only the admin token may do this\"}"))) {
            assertThat(failureOf(() -> start("pulsegate: {url: '" + guarded.url()
                            + "', token: s3cret, resources: {a: {limits: [1/s]}}}")))
                    .contains("set pulsegate.token to the admin token")
                    .doesNotContain("s3cret");
        }
    }

    @Test
    void aNodeTakesItsSettingsAndIsClosedWithTheContext(@TempDir Path data) {
        PulsegateNode node;
        try (var context = start("pulsegate: {data: '" + data + "', max-awake: 77, cluster.patience: 3s}")) {
            node = context.getBean(PulsegateNode.class);

            assertThat(node.system().settings().config().getInt("pulsegate.max-awake"))
                    .isEqualTo(77);
            assertThat(node.system().settings().config().getString("pulsegate.cluster.patience"))
                    .isEqualTo("3s");
            assertThat(context.getBean(HealthIndicator.class).health().getStatus())
                    .hasToString("UP");
        }
        assertThat(node.whenClosed()).isCompleted();
    }

    @Test
    void seedsGiveAPerformerNodeOfThatServer() {
        String seed = server.node().system().address().hostPort().replace("pulsegate@", "");
        try (var context = start("pulsegate: {seeds: '" + seed + "', resources: {joined: {limits: [4/s]}}}")) {
            assertThat(context.getBean(Pulsegate.class)).isInstanceOf(PulsegateNode.class);
            assertThat(server.node().resource("joined").state().policy()).isEqualTo(Policy.of("4/s"));
        }
    }

    @Test
    void aTestOverridesTheUrlWithANodeInMemory() {
        try (var context = start("""
                pulsegate: {url: 'http://127.0.0.1:1', in-memory: true, resources: {a: {limits: [1/h]}}}
                management.health.pulsegate.enabled: false""")) {
            assertThat(context.getBean(Pulsegate.class).resource("a").tryAcquire())
                    .isPresent();
            assertThat(context.getBeansOfType(HealthIndicator.class)).isEmpty();
        }
    }

    @Test
    void theMetadataDescribesEveryProperty() throws IOException {
        JsonNode metadata =
                Json.parse(Files.readString(Path.of("src/main/resources/META-INF/spring-configuration-metadata.json")));

        assertThat(metadata.get("properties").valueStream().filter(each -> each.hasNonNull("description")))
                .map(each -> each.get("name").asText() + " "
                        + each.get("type").asText().replace("java.lang.Boolean", "boolean"))
                .filteredOn(each -> each.startsWith("pulsegate."))
                .containsExactlyElementsOf(
                        propertiesOf("pulsegate", PulsegateProperties.class).toList());
    }

    private static Stream<String> propertiesOf(String prefix, Class<?> type) {
        return Stream.of(type.getRecordComponents()).flatMap(field -> {
            String name =
                    prefix + "." + field.getName().replaceAll("[A-Z]", "-$0").toLowerCase(Locale.ROOT);
            return field.getType().isRecord()
                    ? propertiesOf(name, field.getType())
                    : Stream.of(
                            name + " " + field.getGenericType().getTypeName().replace(" ", ""));
        });
    }

    /** The error for an unknown field lists the known ones. */
    @Test
    void thePropertiesHaveEveryFieldOfAPolicy() {
        Function<JsonNode, ?> resource = PolicyJson::read;
        Function<JsonNode, ?> throttle = ThrottlePolicyJson::read;

        assertSameFields(ResourceProperties.class, resource, "{'?': 1}");
        assertSameFields(LimitProperties.class, resource, "{'limits': [{'?': 1}]}");
        assertSameFields(ResourceProperties.SignalProperties.class, resource, "{'learn': true, 'signals': {'?': 1}}");
        assertSameFields(ThrottleProperties.class, throttle, "{'?': 1}");
        assertSameFields(ThrottleProperties.BanProperties.class, throttle, "{'limits': '1/s', 'ban': {'?': 1}}");
        assertSameFields(ThrottleProperties.ShiftProperties.class, throttle, "{'limits': '1/s', 'schedule': {'?': 1}}");
        assertSameFields(
                ThrottleProperties.TierProperties.class, throttle, "{'limits': '1/s', 'tiers': {'a': {'?': 1}}}");
    }

    private static void assertSameFields(Class<?> properties, Function<JsonNode, ?> reader, String unknownField) {
        String error = failureOf(() -> reader.apply(json(unknownField)));

        assertThat(properties.getRecordComponents())
                .extracting(SpringPropertiesTest::jsonName)
                .containsExactlyInAnyOrder(
                        error.substring(error.lastIndexOf("Known: ") + 7).split(", "));
    }

    private static String jsonName(RecordComponent field) {
        return Optional.ofNullable(field.getAccessor().getAnnotation(JsonProperty.class))
                .map(JsonProperty::value)
                .orElse(field.getName());
    }
}
