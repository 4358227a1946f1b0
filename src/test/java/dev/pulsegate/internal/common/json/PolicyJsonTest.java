package dev.pulsegate.internal.common.json;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static java.util.Collections.nCopies;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Report;
import dev.pulsegate.Signal;
import dev.pulsegate.internal.common.text.Json;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PolicyJsonTest {
    private static Policy read(String json) {
        return PolicyJson.read(Json.parse(json.replace('\'', '"')));
    }

    @Test
    void everyFieldIsReadAndWrittenBack() {
        Policy policy = read("""
                {'limits': [
                   '10/s',
                   {'rate': '50000/day', 'window': 'calendar', 'zone': 'America/Los_Angeles', 'margin': '5s'},
                   {'rate': '90000/min', 'unit': 'tokens', 'window': 'bucket', 'burst': 20000, 'initial': 0},
                   {'rate': '4/2s', 'window': 'fixed', 'pace': 'pulse', 'gather': '3s'}],
                 'maxInFlight': 20, 'maxQueue': 7, 'floor': '1/s', 'maxSleep': '2h', 'probeInterval': '5min',
                 'lease': '1min', 'payload': {'price': 1.50}}""");

        assertThat(policy)
                .isEqualTo(Policy.of(
                                Limit.sliding("10/s"),
                                Limit.calendar("50000/day", ZoneId.of("America/Los_Angeles"))
                                        .withMargin(ofSeconds(5)),
                                Limit.bucket("90000/min")
                                        .withUnit("tokens")
                                        .withBurst(20_000)
                                        .withInitial(0),
                                Limit.fixed("4/2s").withPace(Limit.Pace.PULSE).withGather(ofSeconds(3)))
                        .withMaxInFlight(20)
                        .withMaxQueue(7)
                        .withFloor(Rate.parse("1/s"))
                        .withMaxSleep(ofHours(2))
                        .withProbeInterval(ofMinutes(5))
                        .withLease(ofMinutes(1))
                        .withPayload("{\"price\":1.50}"));
        assertThat(read(PolicyJson.write(policy).toString())).isEqualTo(policy);
    }

    @Test
    void aPolicyThatLearnsNeedsNoLimits() {
        assertThat(read("{'learn': true}")).isEqualTo(Policy.learning());
        assertThat(PolicyJson.write(Policy.learning())).hasToString("{\"limits\":[],\"learn\":true}");
        assertThat(read("{'limits': [], 'learn': true}")).isEqualTo(Policy.learning());
        assertThat(read("{'limits': '5/s', 'learn': true}"))
                .isEqualTo(Policy.of("5/s").withLearn(true));
    }

    @Test
    void aParentAPoolOrSlotsCanStandInForLimits() {
        Map.of(
                        "{'parent': 'org:{1}', 'weight': 2, 'feedback': 'parent'}",
                        Policy.ofParent("org:{1}").withWeight(2).withFeedback(Report.Scope.PARENT),
                        "{'pool': ['a', 'b'], 'limits': ['5/s']}",
                        Policy.of("5/s").withPool(List.of("a", "b")),
                        "{'maxInFlight': 3, 'learn': false}",
                        Policy.ofMaxInFlight(3))
                .forEach((json, policy) -> {
                    assertThat(read(json)).isEqualTo(policy);
                    assertThat(read(PolicyJson.write(policy).toString())).isEqualTo(policy);
                });
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {'parent': 'a b'} | parent: "a b" must be 1 to 200 of the characters
            {'parent': 'org:*'} | parent: "org:*" must be
            {'parent': 'org:{0}'} | parent: "org:{0}" must be
            {'parent': 'a', 'weight': 0} | weight: 0 must be from 1 to 1000
            {'parent': 'a', 'weight': 1001} | weight: 1001 must be from 1 to 1000
            {'parent': 'a', 'feedback': 'up'} | feedback: "up" is unknown
            {'limits': ['1/s'], 'weight': 2} | weight: applies only with
            {'pool': ['a'], 'feedback': 'parent'} | feedback: applies only with
            {'pool': []} | pool: needs from 1 to 100 members
            {'pool': ['a', 'a']} | pool[1]: "a" is listed twice
            {'pool': ['a'], 'parent': 'b'} | pool: a pool cannot have a parent
            {'pool': ['a'], 'learn': true} | pool: reports go to the members
            {'parent': 'a', 'limits': [{'rate': '5/s', 'pace': 'pulse'}]} | set that pace on the parent instead
            """)
    void anErrorInAParentOrAPoolNamesItsField(String policy, String message) {
        assertThatIllegalArgumentException().isThrownBy(() -> read(policy)).withMessageContaining(message);
    }

    @Test
    void aPolicyWithNoLimitsCannotStopLearning() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Policy.learning().withLearn(false))
                .withMessage("learn: cannot be turned off in a policy that has no limits");
    }

    @Test
    void signalsAreReadInOrderAndWrittenBack() {
        Policy policy = read("""
                {'limits': ['1/s'], 'signals': [
                   {'status': 200, 'body': '<status>BUSY</status>', 'outcome': 'slow-down'},
                   {'header': 'X-Quota :  spent', 'outcome': 'sleep', 'for': '5min'}]}""");

        assertThat(policy.signals())
                .containsExactly(
                        Signal.of(Report.Outcome.SLOW_DOWN).withStatus(200).withBody("<status>BUSY</status>"),
                        Signal.of(Report.Outcome.SLEEP)
                                .withHeader("x-quota: spent")
                                .withDuration(ofMinutes(5)));
        assertThat(read(PolicyJson.write(policy).toString())).isEqualTo(policy).isNotEqualTo(Policy.of("1/s"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {'outcome': 'ok'} | signals[0]: has no condition
            {'status': 200} | signals[0].outcome: is required
            {'status': 200, 'outcome': 'slow'} | signals[0].outcome: "slow" is unknown
            {'status': 42, 'outcome': 'ok'} | signals[0].status: 42 must be from 100 to 999
            {'stauts': 200, 'outcome': 'ok'} | signals[0]: unknown field "stauts"; did you mean "status"?
            {'header': 'X Busy', 'outcome': 'ok'} | signals[0].header: "X Busy" must be a header's name
            {'body': ' ', 'outcome': 'ok'} | signals[0].body: " " must have 1 to 200 characters
            {'status': 503, 'outcome': 'slow-down', 'for': '5s'} | signals[0].for: 5s applies only to the outcome
            {'status': 503, 'outcome': 'sleep', 'for': '0s'} | signals[0].for: 0s must be from 1ms
            """)
    void anErrorInASignalNamesItsPlace(String signal, String message) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> read("{'limits': ['1/s'], 'signals': [" + signal + "]}"))
                .withMessageContaining(message);
    }

    @Test
    void signalsAreBoundedInNumberAndSize() {
        Signal longest = Signal.of(Report.Outcome.OK).withBody("x".repeat(200));

        assertThat(Policy.learning().withSignals(nCopies(32, longest)).signals())
                .hasSize(32);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Policy.learning().withSignals(nCopies(33, longest)))
                .withMessage("signals: 33 rules are more than the 32 allowed");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> longest.withBody("x".repeat(201)))
                .withMessageContaining("must have 1 to 200 characters");
    }

    @Test
    void forgivesWhatIsNotAmbiguous() {
        String json = "{'limits': {'rate': '5/s', 'window': 'Bucket', 'burst': '7'}, 'lease': null, 'maxQueue': 3.0}";

        assertThat(read(json))
                .isEqualTo(Policy.of(Limit.bucket("5/s").withBurst(7)).withMaxQueue(3));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "{} | limits: is required",
                "{'learn': false} | limits: is required",
                "{'learn': true, 'adapt': false} | learn: applies only while",
                "[] | [] must be a JSON object",
                "{'limits': []} | limits: a policy needs from 1 to 16",
                "{'limts': ['1/s']} | unknown field \"limts\"; did you mean \"limits\"?",
                "{'limits': ['1/s', 'fast']} | limits[1]: \"fast\" is not a rate",
                "{'limits': [{'rate': '1/s', 'windw': 'fixed'}]} | limits[0]: unknown field \"windw\"; did you",
                "{'limits': [{'rate': '1/s', 'window': 'slidng'}]} |"
                        + " limits[0].window: \"slidng\" is unknown; did you mean",
                "{'limits': [{'rate': '1/s', 'burst': 5}]} | limits[0].burst: applies only to a bucket window",
                "{'limits': [{'rate': '1/s', 'zone': 'UTC'}]} | limits[0].zone: applies only to a calendar window",
                "{'limits': [{'rate': '1/s', 'window': 'fixed', 'margin': '1s'}]} | limits[0].margin: applies only to",
                "{'limits': [{'rate': '1/day', 'at': '06:00'}]} | limits[0].at: applies only to a calendar window",
                "{'limits': [{'rate': '1/h', 'window': 'calendar', 'at': '6:00'}]} | at: 06:00 applies only to a rate",
                "{'limits': [{'rate': '1/day', 'window': 'calendar', 'at': '6pm'}]} | \"6pm\" is not a time of day",
                "{'limits': [{'rate': '1/s', 'gather': '1s'}]} | limits[0].gather: applies only with the pace",
                "{'limits': [{'rate': '1/s', 'window': 'bucket', 'initial': 2}]} |"
                        + " limits[0].initial: 2 must be from 0 to 1",
                "{'limits': [{'rate': '1/2h', 'window': 'calendar'}]} | limits[0].rate: \"1/2h\" must be per minute",
                "{'limits': [{'rate': '1/h', 'window': 'calendar', 'zone': 'Mars'}]} |"
                        + " limits[0].zone: \"Mars\" is not a",
                "{'limits': ['1/s'], 'adapt': false, 'floor': '1/min'} | floor: applies only while",
                "{'limits': ['1/10us']} | which only a bucket may have",
                "{'limits': ['1/s'], 'lease': 30} | lease: \"30\" is ambiguous",
                "{'limits': ['1/s'], 'maxQueue': 1.5} | maxQueue: 1.5 must be a whole number",
                "{'limits': ['1/s'], 'maxQueue': 1e999999999} | must be a whole number",
                "{'limits': ['1/s'], 'maxInFlight': 0} | maxInFlight: 0 must be from 1",
                "{'limits': ['1/s'], 'limits': ['2/s']} | not valid JSON at line 1",
                "{'limits': ['1/s']} {} | more follows the first value"
            })
    void anErrorNamesTheFieldTheValueAndTheRule(String json, String message) {
        assertThatIllegalArgumentException().isThrownBy(() -> read(json)).withMessageContaining(message);
    }

    @Test
    void aPayloadThatCouldNotBeReadBackIsRefused() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Policy.of("1/s").withPayload("[".repeat(1000) + "]".repeat(1000)))
                .withMessageContaining("nested more than 100 deep");
    }
}
