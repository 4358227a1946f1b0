package dev.pulsegate.conformance;

import static dev.pulsegate.testing.Refusals.reasonOf;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Limit;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.internal.store.format.Cbor;
import dev.pulsegate.testing.GrantTimes;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Tests the behaviour that every implementation of {@link Resource} must have. */
abstract class ResourceSuite {
    private static final AtomicInteger NAMES = new AtomicInteger();

    private final Pulsegate gate;
    private final Resource resource;

    ResourceSuite(Pulsegate gate) {
        this.gate = gate;
        this.resource = gate.resource("test-" + NAMES.incrementAndGet());
    }

    @Test
    void grantsInOrderAndNeverOverTheLimit() {
        assertThat(resource.define(Policy.of("50/250ms"))).isTrue();
        List<CompletionStage<Permit>> asked = Stream.generate(() -> resource.acquireAsync(ofSeconds(60)))
                .limit(150)
                .toList();
        List<Long> times = asked.stream()
                .map(stage -> Cbor.nanos(stage.toCompletableFuture().join().grantedAt()))
                .toList();

        if (!(gate instanceof PulsegateClient)) { // A client's calls race, each on its own connection.
            assertThat(times).isSorted();
        }
        assertThat(GrantTimes.mostInAny(ofMillis(250), times.stream().sorted().toList()))
                .isLessThanOrEqualTo(50);
    }

    @Test
    void refusesWithAReasonAndATimeToReturn() {
        assertThat(reasonOf(() -> resource.acquire(ofSeconds(1)))).isEqualTo(Reason.UNKNOWN_RESOURCE);
        resource.define(Policy.of("1/h"));
        resource.acquire(Duration.ZERO);
        RefusedException refused = catchThrowableOfType(RefusedException.class, () -> resource.acquire(ofSeconds(1)));

        assertThat(refused.reason()).isEqualTo(Reason.EXHAUSTED);
        assertThat(refused.retryAfter()).isCloseTo(ofHours(1), ofMinutes(1));
    }

    @Test
    void tryingGivesEveryPermitThatIsFreeAndNoOther() {
        resource.define(Policy.of("20/h"));
        assertThat(resource.tryAcquire(Request.create().withCost(5))).isPresent();
        List<CompletionStage<Optional<Permit>>> tries =
                Stream.generate(resource::tryAcquireAsync).limit(40).toList();

        assertThat(tries)
                .filteredOn(stage -> stage.toCompletableFuture().join().isPresent())
                .hasSize(15);
        assertThat(resource.tryAcquire(Request.waiting(ofHours(2)))).isEmpty();
        assertThat(resource.state().queued()).isZero();
    }

    @Test
    void tryingIsEmptyWhileTheResourceIsBusyOrAsleepAndThrowsForOtherRefusals() {
        assertThat(reasonOf(resource::tryAcquire)).isEqualTo(Reason.UNKNOWN_RESOURCE);
        resource.define(Policy.of("10/h").withMaxInFlight(1));
        assertThat(reasonOf(() -> resource.tryAcquire(Request.create().withCost(11))))
                .isEqualTo(Reason.COST_TOO_HIGH);

        Permit first = resource.tryAcquire().orElseThrow();
        assertThat(resource.tryAcquire()).isEmpty();
        resource.sleep();
        resource.report(first, Report.ok());
        assertThat(resource.tryAcquire()).isEmpty();
        resource.wake();
        assertThat(resource.tryAcquire()).isPresent();
    }

    @Test
    void aCallAcquiresWorksAndReportsAlsoWhenTheWorkThrows() {
        resource.define(Policy.of("100/h").withMaxInFlight(1));

        assertThat(resource.call(() -> "page")).isEqualTo("page");
        assertThatThrownBy(() -> resource.call(() -> {
                    throw new IOException("broken");
                }))
                .isInstanceOf(IOException.class);
        assertThat(resource.callAsync(() -> CompletableFuture.completedFuture(7))
                        .toCompletableFuture()
                        .join())
                .isEqualTo(7);
        assertThatThrownBy(() -> resource.callAsync(() -> {
                            throw new ArithmeticException();
                        })
                        .toCompletableFuture()
                        .join())
                .hasCauseInstanceOf(ArithmeticException.class);
        resource.call(
                Request.create(),
                () -> 429,
                status -> Report.response(status, Map.of("retry-after", List.of("60")), null));

        assertThat(resource.state().inFlight()).isZero();
        assertThat(resource.state().mode()).isEqualTo(ResourceState.Mode.SLEEPING);
    }

    @Test
    void cancellingAStageOrInterruptingAThreadLeavesTheLine() {
        resource.define(Policy.of("100/h"));
        resource.sleep();
        CompletionStage<Permit> stage = resource.acquireAsync(ofHours(1));
        CompletionStage<String> call = resource.callAsync(() -> CompletableFuture.completedFuture("never"));
        CompletableFuture<Reason> interrupted = new CompletableFuture<>();
        Thread thread = new Thread(() -> interrupted.complete(reasonOf(() -> resource.acquire(ofHours(1)))));
        thread.start();
        await().until(() -> resource.state().queued() == 3);

        stage.toCompletableFuture().cancel(false);
        call.toCompletableFuture().cancel(false);
        thread.interrupt();

        assertThat(interrupted.join()).isEqualTo(Reason.CANCELLED);
        await().until(() -> resource.state().queued() == 0 && resource.state().away() == 0);
        assertThat(resource.wake().limits().get(0).remaining()).isEqualTo(100);
    }

    @Test
    void aCallbackMayBlockAndRunsOnNeitherAnActorNorTheCommonPool() {
        resource.define(Policy.of("100/h"));
        resource.sleep();
        CompletionStage<String> threads = resource.acquireAsync(ofSeconds(60))
                .thenApply(first -> resource.acquire(ofSeconds(60)).id()
                        + Thread.currentThread().getName())
                .thenApplyAsync(before -> before + " " + Thread.currentThread().getName());
        resource.wake();

        assertThat(threads.toCompletableFuture().join()).matches("\\S+pulsegate-callback pulsegate-callback");
    }

    @Test
    void anApplicationsOwnRuleComesBeforePulsegatesAndMayFail() {
        resource.define(Policy.of("100/h"));
        Resource ruled = resource.withSignalRule(response -> {
                    throw new IllegalStateException("a rule with a bug");
                })
                .withSignalRule(response -> Optional.of(Report.sleep(ofHours(1)).withReason("maintenance"))
                        .filter(report -> response.status() == 418));

        ruled.report(Report.response(429, Map.of(), ""));
        assertThat(resource.state().mode()).isEqualTo(ResourceState.Mode.SLOW_DOWN);
        ruled.report(Report.response(418, Map.of(), "").withCost(7));
        assertThat(resource.state().reason()).contains("maintenance");
        assertThat(resource.state().limits().get(0).remaining()).isEqualTo(93);
    }

    @Test
    void aHundredCallbacksThatBlockHoldUpNoOtherAnswer() throws InterruptedException {
        resource.define(Policy.of("1000/h"));
        resource.sleep();
        CountDownLatch entered = new CountDownLatch(100);
        Semaphore exit = new Semaphore(0);
        IntStream.range(0, 100)
                .forEach(i -> resource.acquireAsync(ofMinutes(1)).thenRun(() -> {
                    entered.countDown();
                    exit.acquireUninterruptibly();
                }));
        resource.wake();

        assertThat(entered.await(1, TimeUnit.MINUTES)).isTrue();
        assertThat(resource.state().inFlight()).isEqualTo(100);
        exit.release(100);
    }

    @Test
    void servesInTheOrderOfArrival() {
        resource.define(Policy.of("100/s"));
        resource.sleep();
        List<CompletableFuture<Permit>> line = new ArrayList<>();
        while (line.size() < 5) {
            line.add(resource.acquireAsync(ofMinutes(1)).toCompletableFuture());
            await().pollInterval(ofMillis(10)).until(() -> resource.state().queued() == line.size());
        }
        resource.wake();

        assertThat(line.stream().map(each -> each.join().grantedAt()).toList()).isSorted();
    }

    @Test
    void aRequestThatIsCancelledAsSoonAsItIsMadeUsesUpNothing() {
        resource.define(Policy.of("100/h"));

        long granted = Stream.generate(() -> resource.acquireAsync(ofMinutes(1)).toCompletableFuture())
                .limit(20)
                .filter(stage -> !stage.cancel(false))
                .count();

        await().during(ofMillis(300)).until(() -> remaining() == 100 - granted);
    }

    private long remaining() {
        return resource.state().limits().get(0).remaining();
    }

    @Test
    void anIdIsChargedOnceAndCanBeRenewedHandedBackOrCancelled() {
        String payload = "{\"price\":1.10,\"name\":\"Zoë\"}";
        resource.define(Policy.of(Limit.sliding("100/h"), Limit.sliding("900/h").withUnit("tokens"))
                .withPayload(payload));
        Request request = Request.create().withId("..").withCost(7).withUnits("tokens", 50);

        Permit permit = resource.acquire(request);

        assertThat(permit.payload()).contains(payload);
        assertThat(resource.acquire(request).grantedAt()).isEqualTo(permit.grantedAt());
        assertThat(resource.state().limits())
                .extracting(ResourceState.LimitState::remaining)
                .containsExactly(93L, 850L);
        assertThat(resource.renew("..").expiresAt()).isAfter(permit.expiresAt());
        resource.cancel("..");
        assertThat(remaining()).isEqualTo(100);
        assertThat(reasonOf(() -> resource.renew(".."))).isEqualTo(Reason.UNKNOWN_PERMIT);
        assertThat(reasonOf(() -> resource.acquire(request.withCost(101)))).isEqualTo(Reason.COST_TOO_HIGH);

        resource.sleep();
        CompletableFuture<Reason> waiting =
                CompletableFuture.supplyAsync(() -> reasonOf(() -> resource.acquire(request)));
        await().until(() -> resource.state().queued() == 1);
        resource.cancel("..");
        assertThat(waiting.join()).isEqualTo(Reason.CANCELLED);
    }

    @Test
    void anOperatorRedefinesSleepsWakesResetsAndDeletes() {
        Policy policy =
                Policy.of(Limit.calendar("10/day", ZoneId.of("Asia/Tokyo"))).withLease(ofMinutes(5));
        Instant end = Instant.now().plus(ofHours(2));
        resource.define(Policy.of("1/h"));

        assertThat(resource.define(policy)).isFalse();
        assertThat(resource.state().policy()).isEqualTo(policy);
        resource.acquire(ofSeconds(30));
        assertThat(resource.sleep(ofHours(1)).mode()).isEqualTo(ResourceState.Mode.SLEEPING);
        assertThat(resource.sleepUntil(end).sleepingUntil().orElseThrow())
                .isBetween(end.minusSeconds(1), end.plusSeconds(1));
        assertThat(reasonOf(() -> resource.acquire(ofSeconds(30)))).isEqualTo(Reason.SLEEPING);
        assertThat(resource.wake().mode()).isEqualTo(ResourceState.Mode.NORMAL);
        assertThat(resource.reset().limits().get(0).remaining()).isEqualTo(10);
        resource.delete();
        assertThat(reasonOf(resource::state)).isEqualTo(Reason.UNKNOWN_RESOURCE);
    }

    @Test
    void listsResourcesAndTemplatesInPages() {
        String prefix = resource.name() + ":";
        Stream.of("*", "a", "b@c").forEach(end -> gate.resource(prefix + end).define(Policy.of("1/h")));

        assertThat(gate.resource(prefix + "new").state().template()).contains(prefix + "*");
        assertThat(gate.resources(prefix, "", 2))
                .extracting(ResourceState::name)
                .containsExactly(prefix + "*", prefix + "a");
        assertThat(gate.resources(prefix, prefix + "a", 2))
                .extracting(ResourceState::name)
                .containsExactly(prefix + "b@c");
    }

    @Test
    void dotsAndADashAreNamesLikeAnyOther() {
        for (String name : List.of(".", "..", "-")) {
            Resource odd = gate.resource(name);
            assertThat(odd.define(Policy.of("5/h"))).isTrue();
            odd.call(() -> "page");
            assertThat(odd.state().name()).isEqualTo(name);
            assertThat(odd.state().inFlight()).isZero();
            odd.delete();
        }
    }

    @Test
    void aBadArgumentIsThrownAtOnce() {
        List<Runnable> calls = List.of(
                () -> gate.resource("a/b"),
                () -> gate.resource("any:*").wakeAsync(),
                () -> gate.resourcesAsync("", "", 1001),
                () -> resource.renewAsync("no id"),
                () -> resource.sleepAsync(ofSeconds(-1)),
                () -> resource.sleepUntilAsync(Instant.MAX));

        assertThat(calls)
                .allSatisfy(call -> assertThatThrownBy(call::run).isInstanceOf(IllegalArgumentException.class));
    }
}
