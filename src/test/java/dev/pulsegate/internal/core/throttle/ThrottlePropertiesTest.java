package dev.pulsegate.internal.core.throttle;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Check;
import dev.pulsegate.Limit;
import dev.pulsegate.Verdict;
import java.time.Duration;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What holds for any policy, through any sequence of checks, looks, bans, tiers, shifts and changes of policy. */
class ThrottlePropertiesTest {
    private static final int STEPS = 250;

    private record Admission(Instant at, long cost) {}

    private static LongStream seeds() {
        return LongStream.range(0, Long.getLong("seeds", 30));
    }

    @Test
    void noLimitAdmitsMoreThanItAllows() {
        seeds().forEach(seed -> {
            RandomThrottle random = new RandomThrottle(seed);
            PartitionDriver driver = random.newDriver();
            Map<Limit, List<Admission>> admitted = new HashMap<>();
            for (int step = 0; step < STEPS; step++) {
                random.event().accept(driver);
                driver.look(random.check());
                Check check = random.check();
                Instant now = driver.clock.now().wall();
                if (driver.check(check).allowed()) {
                    for (Limit limit : Set.copyOf(random.limitsOf(check, now))) {
                        List<Admission> all = admitted.computeIfAbsent(limit, first -> new ArrayList<>());
                        all.add(new Admission(now, check.cost()));
                        assertThat(allows(limit, all))
                                .as("seed %d, %s admitted %s", seed, limit, all)
                                .isTrue();
                    }
                }
            }
        });
    }

    /** A naive model: whether the limit allows the last of these admissions after the others. */
    private static boolean allows(Limit limit, List<Admission> all) {
        Instant now = all.get(all.size() - 1).at();
        long count = limit.rate().count();
        Duration period = limit.rate().period();
        return switch (limit.window()) {
            case SLIDING -> spentSince(now.minus(period).plusMillis(1), all) <= count;
            case BUCKET ->
                all.stream().allMatch(first -> {
                    double refill = (Duration.between(first.at(), now).toMillis() + 1.0) * count / period.toMillis();
                    return spentSince(first.at(), all) <= limit.burst() + refill;
                });
            // Other limits' spends may open a window, but any period still touches only two.
            case FIXED ->
                spentSince(now.minus(period).plusMillis(1), all) <= 2 * count && spentSince(now, all) <= count;
            case CALENDAR -> {
                ZonedDateTime shifted =
                        now.atZone(limit.zone()).minusSeconds(limit.resetTime().toSecondOfDay());
                ChronoUnit unit = period.toDays() > 0
                        ? ChronoUnit.DAYS
                        : period.toHours() > 0 ? ChronoUnit.HOURS : ChronoUnit.MINUTES;
                yield spentSince(
                                shifted.truncatedTo(unit)
                                        .plusSeconds(limit.resetTime().toSecondOfDay())
                                        .toInstant(),
                                all)
                        <= count;
            }
        };
    }

    private static long spentSince(Instant start, List<Admission> all) {
        return all.stream()
                .filter(each -> !each.at().isBefore(start))
                .mapToLong(Admission::cost)
                .sum();
    }

    @Test
    void aLookForetellsTheCheckAndChangesNothing() {
        seeds().forEach(seed -> {
            RandomThrottle random = new RandomThrottle(seed);
            PartitionDriver watched = random.newDriver();
            PartitionDriver leftAlone = random.newDriver();
            for (int step = 0; step < STEPS; step++) {
                Consumer<PartitionDriver> event = random.event();
                watched.look(random.check());
                align(watched, leftAlone);
                event.accept(watched);
                event.accept(leftAlone);
                watched.look(random.check());
                Check check = random.check();
                Verdict foretold = watched.look(check);
                align(watched, leftAlone);
                Verdict verdict = watched.check(check);

                assertThat(verdict).as("seed %d, step %d", seed, step).isEqualTo(leftAlone.check(check));
                assertThat(verdict.outcome()).as("seed %d, step %d", seed, step).isEqualTo(foretold.outcome());
            }
        });
    }

    /** Each reading moves a timeline on by a nanosecond while its clock stands still, so the clocks must catch up. */
    private static void align(PartitionDriver... drivers) {
        Stream.of(drivers).forEach(driver -> driver.clock.advanceTo(driver.clock.elapsed() + 1000));
    }

    @Test
    void aCallerWhoWaitsAsLongAsItIsToldIsAdmitted() {
        AtomicInteger waits = new AtomicInteger();
        seeds().forEach(seed -> {
            RandomThrottle random = new RandomThrottle(seed);
            PartitionDriver driver = random.newDriver();
            for (int step = 0; step < STEPS; step++) {
                random.event().accept(driver);
                Check check = random.check();
                if (random.oneOf(List.of(true, false, false, false, false, false))) {
                    driver.charge(RandomThrottle.KEY, random.oneOf(List.of(-2, 1, 12)));
                }
                align(driver);
                Verdict refusal = driver.check(check);
                boolean canFit = random.limitsOf(check, driver.clock.now().wall()).stream()
                        .allMatch(limit -> check.cost() <= limit.burst());
                if (!refusal.allowed() && canFit && random.oneOf(List.of(true, false, false))) {
                    Duration inHeader =
                            ofSeconds(Long.parseLong(refusal.headers().get("Retry-After")));
                    driver.skip(random.oneOf(List.of(refusal.retryAfter(), inHeader, inHeader.plusMillis(900))));
                    align(driver);
                    waits.incrementAndGet();

                    assertThat(driver.check(check).outcome())
                            .as("seed %d, after %s", seed, refusal)
                            .isEqualTo(Verdict.Outcome.ALLOWED);
                }
            }
        });
        assertThat(waits).hasValueGreaterThan(500);
    }
}
