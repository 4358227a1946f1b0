package dev.pulsegate.actor;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.Request;
import dev.pulsegate.internal.actors.protocol.EntityReply.AskReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.HeartbeatReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Ask;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Heartbeat;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Withdraw;
import dev.pulsegate.internal.common.value.PermitRecord;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.protocol.PulsarMessage;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.pekko.actor.testkit.typed.annotations.JUnit5TestKit;
import org.apache.pekko.actor.testkit.typed.javadsl.ActorTestKit;
import org.apache.pekko.actor.testkit.typed.javadsl.JUnit5TestKitBuilder;
import org.apache.pekko.actor.testkit.typed.javadsl.TestKitJUnit5Extension;
import org.apache.pekko.actor.testkit.typed.javadsl.TestProbe;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.cluster.sharding.typed.javadsl.EntityTypeKey;
import org.apache.pekko.cluster.sharding.typed.testkit.javadsl.TestEntityRef;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.ExtendWith;

/** Tests a Performer against a probe that plays its Pulsar, and so can be absent, lose requests or be slow. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@ExtendWith(TestKitJUnit5Extension.class)
class PerformerTest {
    private static final Duration TIMEOUT = ofSeconds(30);

    @JUnit5TestKit
    public ActorTestKit kit = new JUnit5TestKitBuilder().build();

    private TestProbe<PulsarMessage> pulsar;
    private TestProbe<Answer> worker;
    private ActorRef<Command> performer;

    @BeforeEach
    void spawn() {
        pulsar = kit.createTestProbe();
        worker = kit.createTestProbe();
        performer = kit.spawn(Performer.create(TestEntityRef.of(
                EntityTypeKey.create(Command.class, "pulsar"),
                "api",
                pulsar.ref().<Command>narrow())));
    }

    private Ask acquire(Request request) {
        performer.tell(Acquire.of(request, worker.ref()));
        return next(Ask.class);
    }

    private <T> T next(Class<T> type) {
        return Stream.generate(() -> pulsar.receiveMessage(TIMEOUT))
                .limit(200)
                .filter(type::isInstance)
                .map(type::cast)
                .findFirst()
                .orElseThrow();
    }

    private static Permit grant(Ask ask, Instant at, Duration age) {
        Permit permit = new PermitRecord(ask.request().id().orElseThrow(), at, at.plusSeconds(30), Optional.empty());
        ask.performer().tell(new AskReply(ask.number(), permit, age));
        return permit;
    }

    @Test
    void itAsksAgainUnderTheSameIdWhenItsPulsarAppearsOrRestarts() {
        Ask first = acquire(Request.waiting(ofMinutes(1)));
        first.performer().tell(new AskReply(first.number(), RefusalRecord.unavailable("", "stopping"), Duration.ZERO));
        first.performer().tell(new HeartbeatReply(next(Heartbeat.class).number(), 0));
        Ask second = next(Ask.class);

        assertThat(second.request().id()).isEqualTo(first.request().id());
        assertThat(second.request().maxWait()).isLessThan(first.request().maxWait());
        Permit permit = grant(second, Instant.now(), Duration.ZERO);
        grant(first, Instant.now(), Duration.ZERO);
        worker.expectMessage(TIMEOUT, permit);
        worker.expectNoMessage();
    }

    @Test
    void itDoesNotRepeatWhatThePulsarHas() {
        Ask ask = acquire(Request.waiting(ofMinutes(1)));
        for (int i = 0; i < 3; i++) {
            ask.performer()
                    .tell(new HeartbeatReply(
                            pulsar.expectMessageClass(Heartbeat.class, TIMEOUT).number(), 1));
        }
        worker.expectNoMessage();
    }

    @Test
    void itRefusesAtTheDeadlineIfThePulsarNeverAnswersAndTakesTheRequestBack() {
        Ask ask = acquire(Request.waiting(ofMillis(100)));

        assertThat(worker.expectMessageClass(Refusal.class, TIMEOUT).reason()).isEqualTo(Refusal.Reason.UNAVAILABLE);
        assertThat(next(Withdraw.class).number()).isEqualTo(ask.number());
    }

    @Test
    void itReplacesAPermitThatArrivesLongAfterItWasGranted() {
        Ask ask = acquire(Request.waiting(ofMinutes(1)));
        Instant grantedAt = Instant.now();
        await().until(() -> Instant.now().isAfter(grantedAt.plusMillis(1100)));
        grant(ask, grantedAt, Duration.ZERO);
        Ask again = next(Ask.class);

        assertThat(again.stale()).contains(grantedAt);
        worker.expectMessage(TIMEOUT, grant(again, Instant.now(), Duration.ZERO));
    }

    @Test
    void itTakesAnOldPermitThatWasAskedForAgainAndAFreshOneFromAWrongClock() {
        Instant anHourAgo = Instant.now().minus(ofHours(1));
        worker.expectMessage(TIMEOUT, grant(acquire(Request.create().withId("a")), anHourAgo, ofHours(1)));
        worker.expectMessage(TIMEOUT, grant(acquire(Request.create().withId("b")), anHourAgo, Duration.ZERO));
    }

    @Test
    void whenItStopsItsRequestsAreRefusedAndLeaveTheLine() {
        Ask ask = acquire(Request.waiting(ofHours(1)));
        kit.stop(performer);

        assertThat(worker.expectMessageClass(Refusal.class, TIMEOUT).reason()).isEqualTo(Refusal.Reason.UNAVAILABLE);
        assertThat(next(Withdraw.class).number()).isEqualTo(ask.number());
    }
}
