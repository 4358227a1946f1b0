package dev.pulsegate.internal.common.json;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.pulsegate.BanRule;
import dev.pulsegate.Limit;
import dev.pulsegate.Shift;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Tier;
import dev.pulsegate.internal.common.text.Json;
import java.time.DayOfWeek;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ThrottlePolicyJsonTest {
    private static ThrottlePolicy read(String json) {
        return ThrottlePolicyJson.read(Json.parse(json.replace('\'', '"')));
    }

    @Test
    void everyFieldIsReadAndWrittenBack() {
        ThrottlePolicy policy = read("""
                {'limits': '5/min', 'shadow': true, 'durable': 'yes', 'maxKeys': '1_000',
                 'allow': '10.0.0.0/8', 'deny': ['x'],
                 'schedule': [{'days': ['Saturday-mon', 'we'], 'from': '9:30', 'to': '24:00',
                   'zone': 'asia/tokyo', 'unlimited': true}],
                 'tiers': {'paid': {'limits': [{'rate': '9/s', 'window': 'bucket', 'burst': 20}]}},
                 'ban': {'after': 5, 'within': '1h', 'for': '1day', 'factor': 3,
                   'longest': '9days', 'remember': '2days'}}""");

        Shift shift = Shift.of(Tier.unlimited())
                .withDays(List.of(DayOfWeek.SATURDAY, DayOfWeek.SUNDAY, DayOfWeek.MONDAY, DayOfWeek.WEDNESDAY))
                .withHours(LocalTime.of(9, 30), LocalTime.MIDNIGHT)
                .withZone(ZoneId.of("Asia/Tokyo"));
        assertThat(policy)
                .isEqualTo(ThrottlePolicy.of(Tier.of("5/min").withShift(shift))
                        .withTier("paid", Tier.of(Limit.bucket("9/s").withBurst(20)))
                        .withBan(BanRule.of(5, ofHours(1), ofDays(1))
                                .withFactor(3)
                                .withLongest(ofDays(9))
                                .withRemember(ofDays(2)))
                        .withAllow(List.of("10.0.0.0/8"))
                        .withDeny(List.of("x"))
                        .withShadow(true)
                        .withDurable(true)
                        .withMaxKeys(1000));
        assertThat(ThrottlePolicyJson.read(ThrottlePolicyJson.write(policy))).isEqualTo(policy);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            'allow': ['10.0.0.0/33']                     | allow: "10.0.0.0/33" is not an IP address or range
            'deny': ['10.0.0/8']                         | "10.0.0/8" is not
            'deny': ['300.1.1.1']                        | "300.1.1.1" is not
            'deny': ['10.0.*.*']                         | "10.0.*.*" is not
            'deny': ['2001:db8::/129']                   | "2001:db8::/129" is not
            'deny': ['2001:db8:::1']                     | "2001:db8:::1" is not
            'deny': ['']                                 | deny: "" has 0 bytes
            'deny': [null]                               | deny[0]: null must be a text
            'tiers': {'a b': {'unlimited': true}}        | tiers: "a b" must be
            'tiers': {'a': {}}                           | tiers.a.limits: is required
            'unlimited': true                            | cannot stand beside
            'ban': {'after': 0, 'within': '1h', 'for': '1h'} | ban.after: 0 must be from 1
            'ban': {'after': 1, 'for': '1h'}             | ban.within: is required
            'schedule': [{'days': [], 'limits': '1/s'}]  | schedule[0].days: must name
            'schedule': [{'days': 't', 'limits': '1/s'}] | schedule[0].days: "t" is not a day
            'schedule': [{'to': '5pm', 'limits': '1/s'}] | schedule[0].to: "5pm" is not a time
            'shaddow': true                              | did you mean "shadow"
            'tiers': {'a': {'limits': {'rate': '1/s', 'pace': 'even'}}} | tiers.a.pace: applies only to a resource
            """)
    void anErrorNamesItsCause(String field, String message) {
        assertThatThrownBy(() -> read("{'limits': ['1/s'], " + field + "}"))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(message);
    }
}
