package dev.pulsegate.benchmark;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Resource;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.store.format.Cbor;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.GrantTimes;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An embedded node under a full line, and under more than it can take. */
class LoadBenchmark {
    @AutoClose
    private static Pulsegate gate;

    @BeforeAll
    static void start(@TempDir Path data) {
        gate = PulsegateNode.start(data);
        gate.resource("warm").define(Policy.of("1000000000/s"));
        LoadDriver.flatOut(BenchmarkTarget.permitsOf(gate.resource("warm")), 64, ofSeconds(15));
    }

    @ParameterizedTest
    @ValueSource(ints = {10, 1000, 20_000})
    void pacing(int rate) {
        Resource resource = gate.resource("paced-" + rate);
        resource.define(Policy.of(rate + "/s"));
        Queue<Long> grants = new ConcurrentLinkedQueue<>();
        LoadDriver.flatOut(
                number -> BenchmarkTarget.permitsOf(resource)
                        .call(number)
                        .thenAccept(permit -> grants.add(Cbor.nanos(((Permit) permit).grantedAt()))),
                rate / 5,
                ofSeconds(20));

        List<Long> times = grants.stream().sorted().skip(2L * rate).toList();
        double granted = (times.size() - 1) * 1e9 / (times.get(times.size() - 1) - times.get(0));
        int most = GrantTimes.mostInAny(ofSeconds(1), times);
        System.out.printf(
                "%,d/s: %.2f%% of what the margin leaves, at most %,d in any second%n",
                rate, 100 * granted * 1.03 / rate, most);
        assertThat(most).isLessThanOrEqualTo(rate);
    }

    @Test
    void overloadOfChecks() {
        Throttle throttle = gate.throttle("api");
        throttle.define(ThrottlePolicy.of(Limit.bucket("1000000000/h")).withDurable(true));
        overload("durable checks", number -> throttle.checkAsync("user:" + number % 10_000));
    }

    @Test
    void overloadOfPermits() {
        overload("permits", BenchmarkTarget.permitsOf(gate.resource("warm")));
    }

    /** A worker that is refused waits for as long as it is told to. */
    @ParameterizedTest
    @ValueSource(ints = {20_000, 200_000})
    void tooManyOutstanding(int workers) {
        BenchmarkTarget permits = BenchmarkTarget.permitsOf(gate.resource("warm"));
        Race.run(
                "Permits for %,d workers".formatted(workers),
                () -> LoadDriver.flatOut(permits.retryingRefusals(), workers, Race.TURN.multipliedBy(2)),
                Map.of("2,000 workers", () -> LoadDriver.flatOut(permits, 2000, Race.TURN)));
    }

    private static void overload(String work, BenchmarkTarget target) {
        LoadDriver.flatOut(target, 2000, ofSeconds(8));
        double most = LoadDriver.flatOut(target, 2000, ofSeconds(4));
        LoadDriver.Paced over = LoadDriver.atRate(target, 2 * most, ofSeconds(10));
        LoadDriver.Paced after = LoadDriver.atRate(target, most / 10, ofSeconds(3));
        System.out.printf(
                "%s: at most %,.0f/s; at twice that %,.0f/s, %,d shed, %s; then at a tenth %d shed, %s%n",
                work, most, over.perSecond(), over.failed(), over, after.failed(), after);
        assertThat(after.failed()).isZero();
    }
}
