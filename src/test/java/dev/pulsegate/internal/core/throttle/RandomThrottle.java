package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;

import dev.pulsegate.BanRule;
import dev.pulsegate.Check;
import dev.pulsegate.Limit;
import dev.pulsegate.Rate;
import dev.pulsegate.Shift;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Tier;
import dev.pulsegate.internal.core.operation.KeyOperation;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** A random policy, and random things to do to one of its keys. Periods are short, so that limits often refill. */
final class RandomThrottle {
    static final String KEY = "ada";

    private static final List<String> TIERS = List.of("small", "large");
    private static final List<String> PERIODS = List.of("min", "min", "h", "h", "day");
    private static final List<ZoneId> ZONES = List.of(ZoneId.of("UTC"), ZoneId.of("Asia/Kathmandu"));

    private final Random random;
    private final List<ThrottlePolicy> policies;
    private ThrottlePolicy policy;

    RandomThrottle(long seed) {
        random = new Random(seed);
        policies = Stream.generate(this::newPolicy).limit(3).toList();
        policy = policies.get(0);
    }

    PartitionDriver newDriver() {
        PartitionDriver driver = new PartitionDriver("{'unlimited': true}");
        driver.define(policy);
        return driver;
    }

    private ThrottlePolicy newPolicy() {
        ThrottlePolicy made = ThrottlePolicy.of(scheduledTier());
        for (String name : TIERS) {
            made = made.withTier(name, scheduledTier());
        }
        return random.nextBoolean()
                ? made
                : made.withBan(BanRule.of(6, ofMinutes(1), ofSeconds(20)).withLongest(ofHours(1)));
    }

    private Tier scheduledTier() {
        Tier tier = tier();
        for (int left = random.nextInt(3); left > 0; left--) {
            LocalTime from = LocalTime.ofSecondOfDay(random.nextInt(86_400));
            Shift shift = Shift.of(random.nextInt(5) == 0 ? Tier.unlimited() : tier());
            tier = tier.withShift(shift.withHours(
                    from, from.plusSeconds(1L + random.nextInt(oneOf(List.of(3, 600, 50_000))))));
        }
        return tier;
    }

    private Tier tier() {
        return random.nextBoolean() ? Tier.of(limit()) : Tier.of(limit(), limit());
    }

    private Limit limit() {
        String period = oneOf(PERIODS);
        Limit limit = Limit.of(
                Rate.parse(oneOf(List.of(2, 3, 5, 8, 40)) + "/" + period), oneOf(List.of(Limit.Window.values())));
        return switch (limit.window()) {
            case BUCKET ->
                random.nextInt(3) == 0 ? limit.withInitial(random.nextInt(2)) : limit.withBurst(2L + random.nextInt(8));
            case CALENDAR ->
                period.equals("day")
                        ? limit.withResetTime(LocalTime.of(random.nextInt(24), 0))
                        : limit.withZone(oneOf(ZONES));
            default -> limit;
        };
    }

    Check check() {
        Check check = Check.of(KEY).withCost(1L + random.nextInt(3));
        return random.nextBoolean() ? check : check.withTier(oneOf(TIERS));
    }

    /** The limits that apply to the check now. */
    List<Limit> limitsOf(Check check, Instant now) {
        return new ThrottleRules(policy).scheduleOf(check).limitsAt(now);
    }

    /** Lets time pass, changes the policy, or bans or unbans the key. */
    Consumer<PartitionDriver> event() {
        int kind = random.nextInt(20);
        Duration span = ofMillis(1L + random.nextInt(oneOf(List.of(700, 700, 20_000, 20_000, 900_000, 9_000_000))));
        if (kind == 0) {
            ThrottlePolicy next = oneOf(policies);
            policy = next;
            return driver -> driver.define(next);
        }
        if (kind == 1) {
            return driver -> driver.ban(KEY, span);
        }
        if (kind < 5) {
            return driver -> driver.send(KeyOperation.Kind.LIFT_BAN, KEY);
        }
        return kind < 12 ? driver -> driver.skip(span) : driver -> {};
    }

    <T> T oneOf(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
