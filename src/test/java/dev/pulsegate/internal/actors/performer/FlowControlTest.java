package dev.pulsegate.internal.actors.performer;

import static dev.pulsegate.internal.actors.performer.FlowControl.WINDOW;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.PerformerMessage;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Ask;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Heartbeat;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.pekko.actor.testkit.typed.javadsl.TestInbox;
import org.junit.jupiter.api.Test;

class FlowControlTest {
    private static final PulsarId API = new PulsarId("api");
    private static final int MAX_PENDING = 1_000_000;

    private final TestInbox<PerformerMessage> mailbox = TestInbox.create();
    private final List<PerformerRequest> sent = new ArrayList<>();
    private final List<Answer> answers = new ArrayList<>();
    private final PerformerMessageHandler performer = new PerformerMessageHandler(
            mailbox.getRef(),
            (tick, delay) -> {},
            MAX_PENDING,
            (entity, message) -> sent.addAll(
                    message instanceof PerformerRequest.RequestBundle bundle ? bundle.messages() : List.of(message)),
            new PerformerActor.RequestSource() {});

    @Test
    void eachAnswerLetsTheOldestHeldRequestGo() {
        List<PendingPermit> requests = ask(API, WINDOW + 5);
        assertThat(numbersAsked()).isEqualTo(numbersOf(requests.subList(0, WINDOW)));

        Refusal answer = RefusalRecord.permanent("", Refusal.Reason.CANCELLED, "");
        tell(new EntityReply.AskReply(requests.get(7).number(), answer, Duration.ZERO));

        assertThat(numbersAsked()).isEqualTo(numbersOf(requests.subList(0, WINDOW + 1)));
    }

    @Test
    void aLongLineIsSentAsFastAsThePulsarAcknowledgesIt() {
        List<PendingPermit> requests = ask(API, 3 * WINDOW);

        replyToTheHeartbeat(WINDOW);
        replyToTheHeartbeat(2 * WINDOW);

        assertThat(numbersAsked()).isEqualTo(numbersOf(requests));
    }

    @Test
    void aPulsarThatHasLostRequestsGetsThoseAgainAndNoFurtherOnes() {
        List<PendingPermit> requests = ask(API, WINDOW + 1);

        replyToTheHeartbeat(0);

        assertThat(numbersAsked())
                .hasSize(2 * WINDOW)
                .doesNotContain(requests.get(WINDOW).number());
    }

    @Test
    void aReportOvertakesHeldRequestsButACancellationDoesNot() {
        PendingPermit held = ask(API, WINDOW + 1).get(WINDOW);
        Operation cancel = new Operation.CancelRequest(held.id());
        Operation report = new Operation.ApplyReport(Optional.empty(), Report.slowDown());
        Stream.of(cancel, report)
                .forEach(operation ->
                        tell(new PerformerActor.Submit(new PendingOperation(API, operation, (pending, result) -> {}))));
        assertThat(sent(Perform.class)).map(Perform::operation).containsExactly(report);

        replyToTheHeartbeat(WINDOW);

        assertThat(sent.get(sent.size() - 2)).isInstanceOf(Ask.class);
        assertThat(sent(Perform.class)).map(Perform::operation).containsExactly(report, cancel);
    }

    @Test
    void anotherResourceIsNotHeldUp() {
        ask(API, WINDOW + 1);

        PendingPermit other = ask(new PulsarId("other"), 1).get(0);

        assertThat(numbersAsked()).contains(other.number());
    }

    @Test
    void aHeldRequestThatIsAbandonedIsNeverSent() {
        PendingPermit held = ask(API, WINDOW + 1).get(WINDOW);

        tell(new PerformerActor.Abandon(held));
        replyToTheHeartbeat(WINDOW);

        assertThat(numbersAsked()).doesNotContain(held.number());
        assertThat(sent(PerformerRequest.Withdraw.class)).isEmpty();
    }

    @Test
    void heldRequestsAreRefusedWhenThePerformerStops() {
        ask(API, WINDOW + 5);

        performer.onStop();

        assertThat(answers).hasSize(WINDOW + 5).hasOnlyElementsOfType(Refusal.class);
    }

    private List<PendingPermit> ask(PulsarId resource, int count) {
        List<PendingPermit> requests = Stream.generate(
                        () -> new PendingPermit(resource, Request.create(), (pending, answer) -> answers.add(answer)))
                .limit(count)
                .toList();
        requests.forEach(pending -> tell(new PerformerActor.Submit(pending)));
        return requests;
    }

    private void tell(PerformerMessage message) {
        performer.onMessage(message);
        mailbox.getAllReceived().forEach(performer::onMessage);
    }

    private void replyToTheHeartbeat(int waiting) {
        List<Heartbeat> heartbeats = sent(Heartbeat.class);
        tell(new EntityReply.HeartbeatReply(
                heartbeats.get(heartbeats.size() - 1).number(), waiting));
    }

    private <T> List<T> sent(Class<T> type) {
        return sent.stream().filter(type::isInstance).map(type::cast).toList();
    }

    private List<Long> numbersAsked() {
        return sent(Ask.class).stream().map(Ask::number).toList();
    }

    private static List<Long> numbersOf(List<PendingPermit> requests) {
        return requests.stream().map(PendingPermit::number).toList();
    }
}
