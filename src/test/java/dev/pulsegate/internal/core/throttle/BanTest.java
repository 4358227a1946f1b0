package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Check;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.operation.KeyOperation;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BanTest {
    private static final String BANNING =
            "{'limits': ['1/day'], 'ban': {'after': 3, 'within': '1min', 'for': '1h', 'longest': '3h'}%s}";

    private static Duration checkUntilBanned(PartitionDriver driver) {
        assertThat(Stream.generate(() -> driver.check("a")).limit(10).anyMatch(Verdict::startsBan))
                .isTrue();
        return Duration.between(
                        driver.clock.now().wall(),
                        driver.summary().bans().get(0).until().plusMillis(1))
                .truncatedTo(ChronoUnit.SECONDS);
    }

    @Test
    void onlyRefusalsWithinTheSpanLeadToABan() {
        PartitionDriver driver = new PartitionDriver(BANNING.formatted(""));
        driver.allowed("a", 3);
        driver.run(ofSeconds(61));
        IntStream.range(0, 9).forEach(i -> driver.remaining("a"));

        assertThat(Stream.generate(() -> driver.check("a")).limit(4).map(VerdictRecord::status))
                .containsExactly(429, 429, 429, 403);
        assertThat(driver.summary().totals()).isEqualTo(new ThrottleSummary.Counts(1, 6, 1));
    }

    @Test
    void eachBanIsLongerUpToTheLongestUntilTheKeyHasBehavedForAWeek() {
        PartitionDriver driver = new PartitionDriver(BANNING.formatted(""));
        List<Duration> lengths = new ArrayList<>();
        for (Duration pause : List.of(ofHours(1), ofHours(2), ofHours(4), ofDays(8), ofSeconds(1))) {
            lengths.add(checkUntilBanned(driver));
            driver.crash();
            driver.run(pause.plusSeconds(1));
        }

        assertThat(lengths).containsExactly(ofHours(1), ofHours(2), ofHours(3), ofHours(3), ofHours(1));
    }

    @Test
    void aBanIsStoredBeforeItsVerdictIsSentAndShowsAfterACrash() {
        PartitionDriver driver = new PartitionDriver(BANNING.formatted(""));
        checkUntilBanned(driver);
        driver.crash();

        assertThat(driver.check("a").outcome()).isEqualTo(Verdict.Outcome.BANNED);
        assertThat(driver.summary().bans())
                .extracting(ThrottleSummary.Banned::key)
                .containsExactly("a");
    }

    @Test
    void anOperatorsBanHoldsForAnAllowedKeyAndLiftingItKeepsTheCount() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['5/day'], 'allow': ['friend']}");
        driver.allowed("a", 2);
        for (String key : List.of("a", "friend")) {
            driver.send(new KeyOperation(KeyOperation.Kind.BAN, Check.of(key), ofHours(1)));
            assertThat(driver.check(key).outcome()).isEqualTo(Verdict.Outcome.BANNED);
            driver.send(KeyOperation.Kind.LIFT_BAN, key);
        }
        driver.crash();

        assertThat(driver.remaining("a")).isEqualTo(3);
        assertThat(driver.allowed("friend", 9)).isEqualTo(9);
        assertThat(driver.summary().bans()).isEmpty();
    }

    @Test
    void shadowModeCountsAndSetsHeadersButRefusesAndBansNobody() {
        PartitionDriver driver = new PartitionDriver(BANNING.formatted(", 'shadow': true, 'deny': ['b']"));
        assertThat(driver.allowed("a", 10)
                        + driver.allowed("b", 1)
                        + driver.allowed(Check.of("c").withCost(2), 1))
                .isEqualTo(12);
        assertThat(driver.check("a").headers())
                .containsEntry("X-RateLimit-Remaining", "0")
                .doesNotContainKey("Retry-After");
        assertThat(driver.summary().mostRefused().get(0)).isEqualTo(new ThrottleSummary.Refused("a", 10));

        driver.define(BANNING.formatted(""));
        assertThat(driver.check("a").outcome()).isEqualTo(Verdict.Outcome.LIMITED);
    }

    @ParameterizedTest
    @CsvSource({
        "10.9.9.9,free", "10.1.2.3,denied", "10.1.2.4,free", "::ffff:10.1.9.9,denied", "11.0.0.1,counted",
                "010.1.2.3,counted",
        "2001:DB8:0::7,denied", "2001:db8:1:2::/64,free", "2001:db9::1,counted", "user/42,denied", "both,denied",
                "192.168.3.3,denied"
    })
    void theNarrowestEntryOfEitherListDecides(String key, String expected) {
        PartitionDriver driver = new PartitionDriver("""
                {'limits': ['5/min'], 'allow': ['10.0.0.0/8', '10.1.2.4', '2001:db8:1::/48', 'both'],
                 'deny': ['10.1.0.0/16', '2001:db8::/32', 'user/42', 'both', '::ffff:192.168.7.7/112']}""");

        Verdict verdict = driver.check(key);

        assertThat(!verdict.allowed() ? "denied" : verdict.limit().isEmpty() ? "free" : "counted")
                .isEqualTo(expected);
    }

    @Test
    void theListsSeeTheAddressBehindAKey() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['5/min'], 'deny': ['0.0.0.0/0']}");

        assertThat(driver.check(Check.of("user:ada").withAddress("203.0.113.7")).outcome())
                .isEqualTo(Verdict.Outcome.DENIED);
        assertThat(driver.check(Check.of("user:ada").withAddress("::1")).allowed())
                .isTrue();
    }

    @Test
    void theMostRefusedKeysAreFoundAmongAFloodOfOthers() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['1/day']}");
        for (int i = 0; i < 10_000; i++) {
            driver.allowed("once" + i, 2);
            driver.allowed("often" + i % 3 % 2, 1);
        }

        assertThat(driver.summary().mostRefused())
                .hasSizeLessThanOrEqualTo(20)
                .extracting(ThrottleSummary.Refused::key)
                .startsWith("often0", "often1");
    }

    @Test
    void recentRefusalsAreThoseOfTheLastFiveMinutes() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['1/day']}");
        driver.allowed("earlier", 100);
        driver.run(ofMinutes(3));
        driver.allowed("later", 3);
        driver.run(ofMinutes(2));
        driver.allowed("later", 2);

        assertThat(driver.summary().recentlyRefused())
                .containsExactly(new ThrottleSummary.Refused("earlier", 99), new ThrottleSummary.Refused("later", 4));
        driver.run(ofMinutes(1));
        assertThat(driver.summary().recentlyRefused()).containsExactly(new ThrottleSummary.Refused("later", 4));
        assertThat(driver.summary().mostRefused()).hasSize(2);
    }

    @Test
    void everyBanInForceIsListedAlsoAfterACrash() {
        PartitionDriver driver = new PartitionDriver("{'limits': ['1/day']}");
        IntStream.range(1000, 1500).forEach(i -> driver.ban("k" + i, i % 5 == 0 ? ofMinutes(1) : ofHours(1)));
        driver.send(KeyOperation.Kind.CLEAR, "k1001");
        driver.crash();
        driver.send(KeyOperation.Kind.LIFT_BAN, "k1003");
        driver.run(ofMinutes(2));

        assertThat(driver.bansAfter("", 1000)).hasSize(398);
        assertThat(driver.bansAfter("k1002", 2))
                .extracting(ThrottleSummary.Banned::key)
                .containsExactly("k1004", "k1006");
        driver.delete();
        driver.run(ofSeconds(1));
        assertThat(driver.bansAfter("", 1000)).isEmpty();
    }
}
