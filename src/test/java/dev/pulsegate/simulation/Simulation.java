package dev.pulsegate.simulation;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.pulsar.IncomingRequest;
import dev.pulsegate.internal.core.pulsar.OtherPulsars;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * Applies random events to the production Pulsar, and has the {@link ReferenceModel} check its guarantees after each.
 */
final class Simulation {
    private final Random random;
    private final PulsarDriver driver = new PulsarDriver();
    private final ReferenceModel model = new ReferenceModel(driver.clock);
    private final UnaryOperator<Policy> sabotage;
    private final List<VirtualCaller> holders = new ArrayList<>();

    private Policy policy;
    private long requests;
    private int owners;
    private long longestWrite = 20_000_000;
    private long slowWriteAt = Long.MIN_VALUE / 2;

    /** {@code sabotage} changes the policy that the Pulsar gets, and not the one that it is held to. */
    Simulation(long seed, UnaryOperator<Policy> sabotage) {
        this.random = new Random(new SplittableRandom(seed).nextLong());
        this.sabotage = sabotage;
        usualWrites();
    }

    /** Makes each write take up to this long. */
    Simulation withWritesOfUpTo(Duration longest) {
        longestWrite = longest.toNanos();
        return this;
    }

    Simulation onABusyNode() {
        OtherPulsars.beside(driver);
        return this;
    }

    private void usualWrites() {
        driver.writesTake(() -> random.nextLong(longestWrite / 100, longestWrite));
    }

    int granted() {
        return driver.grants().size();
    }

    /** Runs steps that include everything that can happen to a resource. */
    void runWithFaults(int steps) {
        define(randomPolicy());
        for (int step = 0; step < steps; step++) {
            int draw = random.nextInt(1000);
            if (draw < 960) {
                normalStep(ofMillis(random.nextInt(20) == 0 ? 3000 : 60));
            } else {
                injectDisturbance(draw - 960);
            }
        }
        driver.run(ofSeconds(40));
        assertThat(model.waiting()).as("requests that never ended").isEmpty();
    }

    /** Runs only arrivals, time-outs, cancellations and overflow, under one policy. */
    void runWithoutFaults(Policy fixed, int totalRequests) {
        define(fixed);
        while (requests < totalRequests) {
            normalStep(ofMillis(random.nextInt(200) == 0 ? 1000 : 5));
        }
    }

    private void normalStep(Duration longest) {
        int draw = random.nextInt(100);
        if (draw < 75) {
            Duration wait = random.nextInt(5) == 0 ? Duration.ZERO : ofMillis(random.nextInt(30_000));
            ask(Request.waiting(wait)
                    .withId("r" + requests++)
                    .withCost(random.nextInt(8) == 0 ? 1 + random.nextInt(4) : 1));
        } else if (draw < 82) {
            pick(model.waiting()).ifPresent(this::leave);
        } else if (!holders.isEmpty()) {
            VirtualCaller holder = holders.remove(random.nextInt(holders.size()));
            finish(holder, draw < 86);
            // The true cost of a permit that is forgotten would be charged again.
            if (draw == 99 && leaseHolds(holder)) {
                reportTrueCostAndAskAgain(holder);
            }
        }
        driver.run(Duration.ofNanos(random.nextLong(longest.toNanos())));
        if (!driver.isWriting()) {
            model.checkWaiters();
        }
    }

    private void ask(Request request) {
        int owner = owners;
        VirtualCaller worker = new VirtualCaller(request, driver.clock, answered -> {
            if (owner != owners) {
                model.answeredByReplacedOwner(answered);
                return;
            }
            model.answered(answered);
            if (answered.isGranted()) {
                driver.grants().add(driver.clock.elapsed());
                holders.add(answered);
            }
        });
        model.asked(worker);
        driver.send(pulsar -> pulsar.acquire(IncomingRequest.of(request), worker));
    }

    /** The model receives each event at the same moment as the Pulsar. */
    private void leave(VirtualCaller worker) {
        boolean cancels = random.nextBoolean();
        driver.send(pulsar -> {
            if (worker.isWaiting() && cancels) {
                pulsar.perform(new Operation.CancelRequest(worker.id()), result -> {});
            } else if (worker.isWaiting()) {
                pulsar.withdraw(worker.id(), worker, true);
                model.left(worker.id());
            }
        });
    }

    private boolean leaseHolds(VirtualCaller holder) {
        return driver.clock.now().wall().plusSeconds(1).isBefore(holder.permit().expiresAt());
    }

    private void finish(VirtualCaller holder, boolean handsBack) {
        boolean leaseHolds = leaseHolds(holder);
        driver.send(pulsar -> {
            if (handsBack && leaseHolds) {
                model.handedBack(holder.id());
                pulsar.perform(new Operation.CancelRequest(holder.id()), result -> {});
            } else {
                model.reported(holder.id());
                pulsar.perform(new Operation.ApplyReport(Optional.of(holder.id()), Report.ok()), result -> {});
            }
        });
    }

    /** Once its report is acknowledged, an id stands for a new request, which the model holds to every limit. */
    private void reportTrueCostAndAskAgain(VirtualCaller holder) {
        operate(
                new Operation.ApplyReport(
                        Optional.of(holder.id()),
                        Report.ok().withCost(holder.request().cost())),
                () -> {});
        if (model.waiting().stream().noneMatch(worker -> worker.id().equals(holder.id()))) {
            model.expectsNewPermit(holder.id());
            ask(holder.request());
        }
    }

    private void injectDisturbance(int kind) {
        if (kind < 8) {
            loseOwner();
        } else if (kind < 15) {
            define(random.nextInt(4) == 0 ? policy : randomPolicy());
        } else if (kind < 19) {
            Duration length = ofMillis(random.nextInt(10_000));
            long end = driver.clock.elapsed() + length.toNanos();
            driver.perform(new Operation.ApplyReport(Optional.empty(), Report.sleep(length)));
            model.sleeps(end);
        } else if (kind < 23) {
            pick(holders)
                    .ifPresent(holder -> operate(
                            new Operation.ApplyReport(Optional.of(holder.id()), Report.slowDown()),
                            () -> model.reported(holder.id())));
        } else if (kind < 26) {
            operate(new Operation.Wake(), model::woken);
        } else if (kind < 28) {
            operate(new Operation.Reset(), () -> {
                model.reset();
                model.defined(policy);
            });
        } else if (kind < 33) {
            stepWallClock();
        } else if (kind < 37) {
            driver.freeze(ofMillis(random.nextInt(5000)));
            slowWriteAt = driver.clock.elapsed();
        } else {
            slowWrite();
        }
        model.disturbed();
    }

    private void operate(Operation.OnResource operation, Runnable onArrival) {
        List<Result> results = new ArrayList<>();
        driver.send(pulsar -> {
            onArrival.run();
            pulsar.perform(operation, results::add);
        });
        while (results.isEmpty()) {
            driver.run(ofMillis(1));
        }
    }

    private void define(Policy changed) {
        policy = changed;
        operate(new Operation.Define(sabotage.apply(changed)), () -> model.defined(changed));
    }

    /** A new owner trusts the wall clock, so the promise needs one write between a step and a crash. */
    private void stepWallClock() {
        driver.clock.stepWall(ofMillis(random.nextInt(-3_600_000, 3_600_000)));
        model.wallStepped();
        define(policy);
    }

    private void slowWrite() {
        driver.writesTake(() -> random.nextLong(ofSeconds(3).toNanos()));
        driver.run(ofMillis(500));
        usualWrites();
        driver.run(ofSeconds(3));
        slowWriteAt = driver.clock.elapsed();
    }

    /** The owner is killed, is frozen and replaced, fails to write, or finds that the store has lost events. */
    private void loseOwner() {
        long now = driver.clock.elapsed();
        long window = ofMillis(230).toNanos() + 2 * longestWrite;
        model.crashed(now - slowWriteAt < window ? Long.MIN_VALUE : now - window);
        // A permit that was stored and never sent is claimed by asking again, which takes a lease that still holds.
        boolean writeLands = driver.isWriting() && now - slowWriteAt >= window && random.nextBoolean();
        boolean mayHoldUnsent = writeLands || driver.hasStoredUnsentPermits();
        Duration away = ofMillis(mayHoldUnsent || random.nextBoolean() ? random.nextInt(100) : random.nextInt(8000));
        Runnable resume = () -> {};
        switch (random.nextInt(5)) {
            case 0 -> driver.failWrite(away, writeLands);
            case 1 -> driver.loseEvents(1 + random.nextInt(30));
            case 2 -> resume = driver.takeOverFromFrozen(away);
            default -> driver.crash(away, writeLands);
        }
        List<VirtualCaller> waiting = new ArrayList<>(model.waiting());
        Collections.shuffle(waiting, random);
        owners++;
        waiting.forEach(worker -> ask(worker.request()));
        driver.run(ofMillis(random.nextInt(2000)));
        resume.run();
    }

    private Policy randomPolicy() {
        Policy made = Policy.of(Stream.generate(this::randomLimit)
                        .limit(1 + random.nextInt(3))
                        .toList())
                .withLease(ofSeconds(2 + random.nextInt(20)))
                .withMaxQueue(random.nextBoolean() ? 100_000 : 5 + random.nextInt(30));
        return random.nextInt(4) == 0 ? made.withMaxInFlight(1 + random.nextInt(20)) : made;
    }

    private Limit randomLimit() {
        Limit.Window window = pick(List.of(Limit.Window.values())).orElseThrow();
        Duration period = window == Limit.Window.CALENDAR
                ? ofMinutes(1)
                : ofMillis(100 + random.nextInt(random.nextBoolean() ? 2000 : 30_000));
        Limit limit = Limit.of(Rate.of(3 + random.nextInt((int) (10 + period.toSeconds() * 10)), period), window);
        if (window == Limit.Window.BUCKET) {
            long burst = 3 + random.nextInt(40);
            limit = limit.withBurst(burst).withInitial(random.nextLong(burst + 1));
        }
        return switch (random.nextInt(8)) {
            case 0 -> limit.withPace(Limit.Pace.EVEN);
            case 1 -> limit.withPace(Limit.Pace.PULSE);
            case 2 -> limit.withPace(Limit.Pace.PULSE).withGather(ofMillis(1 + random.nextInt(2000)));
            case 3, 4, 5 -> limit.withPace(Limit.Pace.EAGER);
            default -> limit;
        };
    }

    private <T> Optional<T> pick(List<T> from) {
        return from.isEmpty() ? Optional.empty() : Optional.of(from.get(random.nextInt(from.size())));
    }
}
