package dev.pulsegate.internal.actors.wire;

import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.AskReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.PerformReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.ReplyBundle;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Ask;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.RequestBundle;
import dev.pulsegate.internal.common.text.Varints;
import dev.pulsegate.internal.common.value.PermitRecord;
import dev.pulsegate.internal.core.link.Chain;
import dev.pulsegate.internal.core.link.Claimant;
import dev.pulsegate.internal.core.link.Delay;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.store.format.Cbor;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.pekko.actor.typed.ActorRef;

/** The wire format of bundles between a Performer and a Pulsar. The rules of {@link BatchFormat} apply. */
final class BundleFormat {
    private static final int USUAL_SIZE = 48;

    /** No request can have this id. */
    private static final String DELAY = "~";

    private BundleFormat() {}

    /**
     * Writes each message as a number, an id and a cost. A cost of zero marks a report, and any other is followed by
     * the rest of a request. A negated cost marks a claim, whose claimant comes last.
     */
    static byte[] write(RequestBundle bundle) {
        PerformerRequest first = bundle.messages().get(0);
        Varints.Writer out = new Varints.Writer(
                        128 + USUAL_SIZE * bundle.messages().size())
                .text(MessageFormat.pathOf(first instanceof Ask ask ? ask.performer() : ((Perform) first).performer()));
        for (PerformerRequest message : bundle.messages()) {
            if (message instanceof Ask ask) {
                Request request = ask.request();
                out.number(ask.number())
                        .text(request.id().orElseThrow())
                        .number(ask.claimant().isPresent() ? -request.cost() : request.cost());
                out.number(request.maxWait().toNanos())
                        .number(request.priority())
                        .number(Cbor.nanos(ask.since()));
                ask.claimant().ifPresent(claimant -> write(claimant, out));
            } else {
                Perform report = (Perform) message;
                out.number(report.number())
                        .text(((Operation.ApplyReport) report.operation()).id().orElseThrow())
                        .number(0);
            }
        }
        return out.bytes();
    }

    static RequestBundle readBundle(byte[] bytes, MessageFormat refs) {
        Varints.Reader in = new Varints.Reader(bytes);
        ActorRef<EntityReply> performer = refs.resolve(in.text());
        List<PerformerRequest> messages = new ArrayList<>();
        while (in.hasMore()) {
            long number = in.number();
            String id = in.text();
            long cost = in.number();
            if (cost == 0) {
                messages.add(new Perform(new Operation.ApplyReport(Optional.of(id), Report.ok()), number, performer));
            } else {
                Request request = Request.waiting(Duration.ofNanos(in.number()))
                        .withId(id)
                        .withCost(Math.abs(cost))
                        .withPriority((int) in.number());
                Instant since = Instant.EPOCH.plusNanos(in.number());
                Optional<Claimant> claimant = cost < 0 ? Optional.of(readClaimant(in)) : Optional.empty();
                messages.add(new Ask(request, number, since, Optional.empty(), claimant, performer));
            }
        }
        return new RequestBundle(messages);
    }

    private static void write(Claimant claimant, Varints.Writer out) {
        out.number(claimant.weight()).number(claimant.chain().levels());
        claimant.chain().names().forEach(out::text);
    }

    private static Claimant readClaimant(Varints.Reader in) {
        int weight = (int) in.number();
        List<String> names = new ArrayList<>(1);
        for (long left = in.number(); left > 0; left--) {
            names.add(in.text());
        }
        return new Claimant(new Chain(List.copyOf(names)), weight);
    }

    /**
     * Writes each reply as a number and an id. An empty id means "done", {@link #DELAY} is followed by a delay, and any
     * other by the rest of a permit.
     */
    static byte[] write(ReplyBundle replies) {
        Varints.Writer out = new Varints.Writer(USUAL_SIZE * replies.messages().size());
        for (EntityReply message : replies.messages()) {
            if (message instanceof AskReply answered && answered.answer() instanceof Permit permit) {
                out.number(answered.number()).text(permit.id()).number(Cbor.nanos(permit.grantedAt()));
                out.number(Cbor.nanos(permit.expiresAt())).number(answered.age().toNanos());
            } else if (message instanceof EntityReply.DelayReply delayed) {
                Delay delay = delayed.delay();
                out.number(delayed.number()).text(DELAY).text(delay.reason().name());
                out.number(delay.length().orElseThrow().toNanos()).text(delay.message());
            } else {
                out.number(((PerformReply) message).number()).text("");
            }
        }
        return out.bytes();
    }

    static ReplyBundle readReplies(byte[] bytes) {
        Varints.Reader in = new Varints.Reader(bytes);
        List<EntityReply> messages = new ArrayList<>();
        while (in.hasMore()) {
            long number = in.number();
            String id = in.text();
            if (id.isEmpty()) {
                messages.add(new PerformReply(number, new Result.Done()));
            } else if (id.equals(DELAY)) {
                Refusal.Reason reason = Refusal.Reason.valueOf(in.text());
                messages.add(new EntityReply.DelayReply(
                        number, new Delay(reason, Optional.of(Duration.ofNanos(in.number())), in.text(), 0)));
            } else {
                Permit permit = new PermitRecord(
                        id,
                        Instant.EPOCH.plusNanos(in.number()),
                        Instant.EPOCH.plusNanos(in.number()),
                        Optional.empty());
                messages.add(new AskReply(number, permit, Duration.ofNanos(in.number())));
            }
        }
        return new ReplyBundle(messages);
    }
}
