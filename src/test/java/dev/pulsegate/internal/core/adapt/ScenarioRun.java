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

    final PulsarDriver rig;

    private final ControllerScenario trial;
    private final Random random;
    private final SimulatedUpstream upstream;
    private int running;
    private long used;
    private long accepted;
    private long rejected;
    private double lastAccepted;
    private double silence;

    ScenarioRun(ControllerScenario trial, long seed) {
        this.trial = trial;
        rig = PulsarDriver.of(trial.policy);
        random = new Random(new SplittableRandom(seed).nextLong());
        upstream = new SimulatedUpstream(trial.counting, seconds(trial.window), random.nextDouble());
    }

    ControllerScenario.Score play() {
        IntStream.range(0, WAITING).forEach(i -> ask());
        callFromOutside();
        rig.run(trial.warmUp);
        used = 0;
        accepted = 0;
        rejected = 0;
        silence = 0;
        rig.run(trial.length);
        double free = LongStream.range(0, trial.length.toSeconds())
                .mapToDouble(second -> trial.freeCapacity(trial.warmUp.toSeconds() + second))
                .sum();
        return new ControllerScenario.Score(
                used / free,
                rejected / (double) Math.max(1, accepted + rejected),
                Math.max(silence, now() - lastAccepted));
    }

    /** There are always more workers than can be served, so the line stays full. */
    private void ask() {
        long weight = weight();
        Request request = Request.waiting(ofDays(300));
        rig.ask(trial.meanTokens == 0 ? request : request.withUnits("tokens", weight * trial.overestimate), worker -> {
            ask();
            Duration travel = upTo(Math.min(LONGEST_TRAVEL, seconds(trial.latency)));
            rig.after(travel.plus(heldUp()), () -> arrive(worker, weight));
        });
    }

    private void arrive(VirtualCaller worker, long weight) {
        SimulatedUpstream.Ruling ruling = running < trial.atOnce ? admit(weight) : null;
        boolean admitted = ruling != null && ruling.admitted();
        if (admitted) {
            running++;
            accepted++;
            used += weight;
            silence = Math.max(silence, now() - lastAccepted);
            lastAccepted = now();
        } else {
            rejected++;
        }
        Report response = responseTo(ruling);
        Report report = trial.overestimate == 1 ? response : response.withUnits("tokens", admitted ? weight : 0);
        Duration mean = admitted || !trial.refusesQuickly ? trial.latency : ofMillis(20);
        Duration answerTime = mean.dividedBy(2).plus(upTo(seconds(mean)));
        rig.after(answerTime, () -> running -= admitted ? 1 : 0);
        Operation inform = new Operation.ApplyReport(Optional.of(worker.id()), report);
        rig.after(answerTime.plus(heldUp()), () -> rig.send(pulsar -> pulsar.perform(inform, result -> {})));
    }

    /** A call that found no free place has no ruling. */
    private Report responseTo(SimulatedUpstream.Ruling ruling) {
        if (ruling == null) {
            return Report.response(trial.refusalStatus, Map.of(), "");
        }
        if (ruling.admitted() && trial.noise > 0 && random.nextDouble() < trial.noise) {
            return Report.response(503, Map.of(), "");
        }
        Map<String, String> headers = new HashMap<>(
                trial.dialect.headers(ruling, trial.window, rig.clock.now().wall()));
        if (ruling.admitted()) {
            return headers.isEmpty() ? Report.ok() : Report.response(200, headers, "");
        }
        if (trial.retryAfter != ControllerScenario.RetryAfter.NONE) {
            boolean exact = trial.retryAfter == ControllerScenario.RetryAfter.EXACT;
            headers.put("Retry-After", "" + (exact ? (long) Math.ceil(ruling.untilRoom()) : 1));
        }
        return Report.response(trial.refusalStatus, headers, "");
    }

    private void callFromOutside() {
        double rate = trial.outsider.applyAsDouble(now()) / Math.max(1, trial.meanTokens);
        if (rate > 0) {
            admit(weight());
        }
        rig.after(rate > 0 ? upTo(1 / rate).plusNanos((long) (0.5e9 / rate)) : ofSeconds(1), this::callFromOutside);
    }

    private long weight() {
        return trial.meanTokens == 0 ? 1 : Math.round(trial.meanTokens * (0.1 + 1.8 * random.nextDouble()));
    }

    private SimulatedUpstream.Ruling admit(long weight) {
        return upstream.admit(weight, now(), trial.capacity.applyAsDouble(now()));
    }

    private Duration heldUp() {
        return duration(trial.stall.applyAsDouble(now()));
    }

    private double now() {
        return rig.clock.elapsed() / 1e9;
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
