package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.pulsegate.Check;
import java.time.Instant;
import org.junit.jupiter.api.Test;

/** Buckets that start empty or part full for each new key. */
class InitialTokensTest {
    private static final String POLICY = "{'limits': [{'rate': '10/min', 'window': 'bucket', 'initial': %d}]%s}";

    @Test
    void aNewKeyStartsWithTheInitialTokensAndFillsFromItsFirstCheck() {
        PartitionDriver driver = new PartitionDriver(POLICY.formatted(3, ""));
        driver.run(ofMinutes(5));

        assertThat(driver.allowed("a", 20)).isEqualTo(3);
        driver.run(ofMinutes(5));
        assertThat(driver.allowed("a", 20)).isEqualTo(10);
        assertThat(driver.allowed("b", 20)).isEqualTo(3);
    }

    @Test
    void aRefusalStartsAnEmptyBucketButALookDoesNot() {
        PartitionDriver driver = new PartitionDriver(POLICY.formatted(0, ", 'durable': true"));
        driver.remaining("looked at");
        assertThat(driver.check("refused").retryAfter()).isEqualTo(ofSeconds(6));
        driver.crash();
        driver.run(ofSeconds(15));

        assertThat(driver.remaining("looked at")).isZero();
        assertThat(driver.remaining("refused")).isEqualTo(2);
    }

    @Test
    void aKeyIsNewAgainOnceItHasBeenFullForAsLongAsItIsRemembered() {
        PartitionDriver driver = new PartitionDriver(POLICY.formatted(2, ", 'remember': '1h'"));
        driver.check("a");
        driver.run(ofMinutes(60));
        assertThat(driver.remaining("a")).isEqualTo(10);
        driver.run(ofMinutes(2));

        assertThat(driver.remaining("a")).isEqualTo(2);
        assertThat(driver.summary().keys()).isZero();
    }

    @Test
    void aKeyThatWasCountedBeforeThePolicyChangedIsNotNew() {
        PartitionDriver driver = new PartitionDriver(POLICY.formatted(10, ""));
        driver.check("a");
        driver.define(POLICY.formatted(0, ""));

        assertThat(driver.allowed("a", 20)).isEqualTo(9);
    }

    @Test
    void theKeysOfOtherTiersAreNotKept() {
        PartitionDriver driver =
                new PartitionDriver(POLICY.formatted(0, ", 'tiers': {'guest': {'limits': ['5/min']}}"));
        driver.check(Check.of("a").withTier("guest"));
        driver.run(ofMinutes(2));

        assertThat(driver.summary().keys()).isZero();
    }

    @Test
    void aKeyIsRememberedUntilItIsDueBack() {
        PartitionDriver driver = new PartitionDriver(POLICY.formatted(
                0, ", 'remember': '1min', 'schedule': [{'from': '20:00', 'to': '06:00', 'limits': ['2/min']}]"));
        Check large = Check.of("a").withCost(10);
        driver.runUntil("2027-03-14T19:59:30Z");
        driver.run(driver.check(large).retryAfter().plusMillis(1));

        assertThat(driver.clock.now().wall()).isAfter(Instant.parse("2027-03-15T06:00:00Z"));
        assertThat(driver.check(large).allowed()).isTrue();
    }

    @Test
    void rememberIsRefusedWhereItWouldDoNothing() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> new PartitionDriver(POLICY.formatted(10, ", 'remember': '1h'")))
                .withMessageContainingAll("remember", "initial");
    }
}
