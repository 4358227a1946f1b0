package dev.pulsegate.internal.core.adapt;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;

import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** One seeded run of a {@link ControllerScenario}. */
final class ScenarioRun {
    private static final int WAITING = 50;
    private static final double LONGEST_TRAVEL = 0.02;

    final PulsarDriver driver;

    private final ControllerScenario scenario;
    private final Random random;
    private final SimulatedUpstream upstream;
    private int running;
    private long used;
    private long accepted;
    private long rejected;
    private double lastAccepted;
    private double longestGap;

    ScenarioRun(ControllerScenario scenario, long seed) {
        this.scenario = scenario;
        driver = PulsarDriver.of(scenario.policy);
        random = new Random(new SplittableRandom(seed).nextLong());
        upstream = new SimulatedUpstream(scenario.counting, seconds(scenario.window), random.nextDouble());
    }

    ControllerScenario.Score play() {
        IntStream.range(0, WAITING).forEach(i -> ask());
        callFromOutside();
        driver.run(scenario.warmUp);
        used = 0;
        accepted = 0;
        rejected = 0;
        longestGap = 0;
        driver.run(scenario.length);
        double free = LongStream.range(0, scenario.length.toSeconds())
                .mapToDouble(second -> scenario.freeCapacity(scenario.warmUp.toSeconds() + second))
                .sum();
        return new ControllerScenario.Score(
                used / free,
                rejected / (double) Math.max(1, accepted + rejected),
                Math.max(longestGap, now() - lastAccepted));
    }

    /** There are always more workers than can be served, so the line stays full. */
    private void ask() {
        long weight = weight();
        Request request = Request.waiting(ofDays(300));
        driver.ask(
                scenario.meanTokens == 0 ? request : request.withUnits("tokens", weight * scenario.overestimate),
                worker -> {
                    ask();
                    Duration travel = upTo(Math.min(LONGEST_TRAVEL, seconds(scenario.latency)));
                    driver.after(travel.plus(stallDelay()), () -> arrive(worker, weight));
                });
    }

    private void arrive(VirtualCaller worker, long weight) {
        SimulatedUpstream.LimiterResult outcome = running < scenario.maxConcurrent ? admit(weight) : null;
        boolean admitted = outcome != null && outcome.admitted();
        if (admitted) {
            running++;
            accepted++;
            used += weight;
            longestGap = Math.max(longestGap, now() - lastAccepted);
            lastAccepted = now();
        } else {
            rejected++;
        }
        Report response = responseTo(outcome);
        Report report = scenario.overestimate == 1 ? response : response.withUnits("tokens", admitted ? weight : 0);
        Duration mean = admitted || !scenario.rejectsQuickly ? scenario.latency : ofMillis(20);
        Duration answerTime = mean.dividedBy(2).plus(upTo(seconds(mean)));
        driver.after(answerTime, () -> running -= admitted ? 1 : 0);
        Operation.OnResource applyReport = new Operation.ApplyReport(Optional.of(worker.id()), report);
        driver.after(
                answerTime.plus(stallDelay()), () -> driver.send(pulsar -> pulsar.perform(applyReport, result -> {})));
    }

    /** The result is null for a call that exceeded the concurrency limit. */
    private Report responseTo(SimulatedUpstream.LimiterResult outcome) {
        if (outcome == null) {
            return Report.response(scenario.rejectionStatus, Map.of(), "");
        }
        if (outcome.admitted() && scenario.failureShare > 0 && random.nextDouble() < scenario.failureShare) {
            return Report.response(503, Map.of(), "");
        }
        Map<String, String> headers = new HashMap<>(scenario.dialect.headers(
                outcome, scenario.window, driver.clock.now().wall()));
        if (outcome.admitted()) {
            return headers.isEmpty() ? Report.ok() : Report.response(200, headers, "");
        }
        if (scenario.retryAfter != ControllerScenario.RetryAfter.NONE) {
            boolean exact = scenario.retryAfter == ControllerScenario.RetryAfter.EXACT;
            headers.put("Retry-After", "" + (exact ? (long) Math.ceil(outcome.untilRoom()) : 1));
        }
        return Report.response(scenario.rejectionStatus, headers, "");
    }

    private void callFromOutside() {
        double rate = scenario.outsideTraffic.applyAsDouble(now()) / Math.max(1, scenario.meanTokens);
        if (rate > 0) {
            admit(weight());
        }
        driver.after(rate > 0 ? upTo(1 / rate).plusNanos((long) (0.5e9 / rate)) : ofSeconds(1), this::callFromOutside);
    }

    private long weight() {
        return scenario.meanTokens == 0 ? 1 : Math.round(scenario.meanTokens * (0.1 + 1.8 * random.nextDouble()));
    }

    private SimulatedUpstream.LimiterResult admit(long weight) {
        return upstream.admit(weight, now(), scenario.capacity.applyAsDouble(now()));
    }

    private Duration stallDelay() {
        return duration(scenario.stall.applyAsDouble(now()));
    }

    private double now() {
        return driver.clock.elapsed() / 1e9;
    }

    private Duration upTo(double seconds) {
        return duration(random.nextDouble() * seconds);
    }

    private static Duration duration(double seconds) {
        return Duration.ofNanos((long) (seconds * 1e9));
    }

    private static double seconds(Duration duration) {
        return duration.toNanos() / 1e9;
    }
}
