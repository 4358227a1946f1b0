package dev.pulsegate.internal.edge.cli;

import static java.time.Duration.ofHours;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.pulsegate.Check;
import dev.pulsegate.Policy;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.Tier;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.Slow;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The commands under {@code throttle}, and how they and those for resources point to each other. */
@Slow
@Timeout(120)
class ThrottleCommandsTest {
    private static final AtomicInteger NAMES = new AtomicInteger();

    @AutoClose
    private static InProcessServer server;

    private final String name = "test-" + NAMES.incrementAndGet() + "-x";
    private final Throttle throttle = server.node().throttle(name);

    @BeforeAll
    static void start(@TempDir Path data) {
        server = InProcessServer.start(data);
    }

    private static CommandResult run(String... arguments) {
        return CommandResult.run(server.url(), arguments);
    }

    @Test
    void setCreatesAThrottleAndDeleteRemovesIt() {
        assertThat(run("throttle", "set", name, "5/min", "20/h").out()).containsPattern(name + " +5/min, 20/h +0 ");
        assertThat(throttle.state().policy()).isEqualTo(ThrottlePolicy.of("5/min", "20/h"));

        assertThat(run("throttle", "delete", name).code()).isZero();
        assertThat(server.node().throttles(name, "", 1)).isEmpty();
        run("throttle", "status", name).assertFails(1, "no throttle is named");
        run("throttle", "clear", name, "ada").assertFails(1, name);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "'limits': ['1/h']",
                "'unlimited': true",
                "'limits': [{'rate': '2/h', 'window': 'bucket', 'initial': 0}], 'remember': '1h'"
            })
    void setReplacesTheLimitsAndKeepsTheRestOfThePolicy(String limits) {
        String rest = """
                'tiers': {'gold': {'limits': ['9/s']}}, 'ban': {'after': 3, 'within': '1h', 'for': '1h'},
                'schedule': [{'days': 'sat', 'unlimited': true}], 'allow': ['10.0.0.0/8'], 'deny': ['eve'],
                'shadow': true, 'durable': true, 'maxKeys': 500}""";
        server.api().define("/v1/throttles/" + name, "{" + limits + ", " + rest);
        server.api().define("/v1/throttles/expected", "{'limits': ['7/s'], " + rest);

        assertThat(run("throttle", "set", name, "7/s").code()).isZero();
        assertThat(throttle.state().policy())
                .isEqualTo(server.node().throttle("expected").state().policy());
    }

    @ParameterizedTest
    @ValueSource(strings = {"ada", "..", "-", "-h", "--url", "--", "@pom.xml", "status", "a b/\"c\"", "\033[2J\n"})
    void banUnbanAndClearActOnAnyKey(String key) {
        throttle.define(ThrottlePolicy.of("1/h"));
        throttle.check(key);

        assertThat(run("throttle", "ban", name, "--", key, "1h").out()).matches("Banned [ -~]+ for 1h.\\R");
        assertThat(throttle.state().bans())
                .extracting(ThrottleState.BannedKey::key)
                .containsExactly(key);
        assertThat(run("throttle", "unban", name, "--", key).code()).isZero();
        assertThat(throttle.state().bans()).isEmpty();
        assertThat(throttle.look(Check.of(key)).allowed()).isFalse();
        assertThat(run("throttle", "clear", name, "--", key).code()).isZero();
        assertThat(throttle.look(Check.of(key)).allowed()).isTrue();
    }

    @Test
    void statusShowsLimitsTotalsBansAndRefusedKeys() {
        throttle.define(ThrottlePolicy.of("1/h").withTier("gold", Tier.of("9/s")));
        throttle.check("\033ada");
        throttle.check("\033ada");
        throttle.ban("eve", ofHours(1));

        assertThat(run("throttle", "status", name).out())
                .containsPattern(name + " +1/h +2 +1 +1 +1")
                .containsPattern("MOST REFUSED KEY +REFUSALS\\R\\\\u001bada +1")
                .containsPattern("BANNED KEY +UNTIL\\Reve +2")
                .containsPattern("RECENTLY REFUSED KEY +REFUSALS\\R\\\\u001bada +1")
                .containsPattern("gold +9/s");
        assertThat(run("throttle", "status").out()).startsWith("THROTTLE").contains(name);
        assertThat(Json.parse(run("throttle", "status", name, "--json").out())
                        .at("/bans/0/key")
                        .asText())
                .isEqualTo("eve");
    }

    @Test
    void aCommandForResourcesOnAThrottlesNamePointsToTheRightOne() {
        throttle.define(ThrottlePolicy.of("1/h"));

        run("set", name, "9/s").assertFails(1, "is a throttle, not a resource; use 'pulsegate throttle set " + name);
        run("delete", name).assertFails(1, "use 'pulsegate throttle delete " + name);
        run("wake", name).assertFails(1, "use 'pulsegate throttle status " + name);
        assertThat(run("status", name).err()).contains("'pulsegate throttle'");
        assertThat(server.node().resources(name, "", 1)).isEmpty();

        assertThat(run("set", name + "*", "9/s").code()).isZero();
        run("set", name, "9/s").assertFails(1, "is a throttle");
        assertThat(run("delete", name + "*").code()).isZero();
        assertThat(throttle.state().policy()).isEqualTo(ThrottlePolicy.of("1/h"));
    }

    @Test
    void aCommandForThrottlesOnAResourcesNamePointsToTheRightOne() {
        server.node().resource(name).define(Policy.of("1/h"));

        run("throttle", "set", name, "9/s").assertFails(1, "is a resource, not a throttle; use 'pulsegate set " + name);
        run("throttle", "delete", name).assertFails(1, "use 'pulsegate delete " + name);
        run("throttle", "status", name).assertFails(1, "use 'pulsegate status " + name);
        run("throttle", "ban", name, "ada", "1h").assertFails(1, "is a resource");
        assertThat(server.node().throttles(name, "", 1)).isEmpty();
    }

    @Test
    void ifANameIsBothEachCommandActsOnItsOwnKind() {
        throttle.define(ThrottlePolicy.of("1/h"));
        server.node().resource(name).define(Policy.of("1/h"));

        assertThat(run("set", name, "2/h").code()).isZero();
        assertThat(run("throttle", "set", name, "3/h").code()).isZero();
        assertThat(run("delete", name).out()).startsWith("Deleted " + name);
        assertThat(server.node().resources(name, "", 1)).isEmpty();
        assertThat(throttle.state().policy()).isEqualTo(ThrottlePolicy.of("3/h"));
    }

    @Test
    void aBadArgumentIsAUsageError() {
        run("throttle", "set", name).assertFails(2, "RATE");
        run("throttle", "set", "a*", "1/s").assertFails(2, "a*");
        run("throttle", "clear", name, "").assertFails(2, "has 0 bytes");
        run("throttle", "clear", name, "-hello").assertFails(2, "KEY");
        run("throttle", "ban", name, "ada", "30").assertFails(2, "ambiguous");
    }

    @ParameterizedTest
    @ValueSource(strings = {";", "; ", ",", ", ", " ", " and ", "|", " & ", "+"})
    void ratesInOneTextAreToBeGivenAsAList(String separator, @TempDir Path folder) throws IOException {
        String rates = "20/5m" + separator + "100 per hour";
        String advice = "is 2 rates; give them as a list, like [\"20/5m\", \"100 per hour\"]";
        Path file = Files.writeString(folder.resolve("a.conf"), "pulsegate.throttles.a.limits = \"" + rates + "\"");

        run("throttle", "set", name, rates).assertFails(2, advice);
        assertThat(server.api().send("PUT", name, "{'limits': '" + rates + "'}").at("detail"))
                .contains(advice);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> ThrottlePolicy.of(rates))
                .withMessageContaining(advice);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> ConfigFile.read(file))
                .withMessageContaining(advice);
    }
}
