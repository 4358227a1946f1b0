package dev.pulsegate.internal.actors.wire;

import dev.pulsegate.Check;
import dev.pulsegate.Refusal;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.actors.protocol.AddressedBatch;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.DispatcherMessage;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.common.text.Varints;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.internal.store.format.Cbor;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.pekko.actor.typed.ActorRef;

/**
 * The wire format of batches and their verdicts. They are most of the traffic between nodes, and so are encoded as
 * {@link Varints}. No field can be added: any change needs a new manifest.
 */
final class BatchFormat {
    private static final List<KeyOperation.Kind> KINDS = List.of(KeyOperation.Kind.values());
    private static final List<Verdict.Outcome> OUTCOMES = List.of(Verdict.Outcome.values());

    private static final int USUAL_SIZE = 512;

    private BatchFormat() {}

    static byte[] write(Batch batch) {
        Varints.Writer out = new Varints.Writer(USUAL_SIZE).text(MessageFormat.pathOf(batch.replyTo()));
        return write(batch.id(), batch.operations(), out).bytes();
    }

    static Batch readBatch(byte[] bytes, MessageFormat refs) {
        Varints.Reader in = new Varints.Reader(bytes);
        ActorRef<Batch.Verdicts> replyTo = refs.resolve(in.text());
        return new Batch(readId(in), readOperations(in), replyTo);
    }

    static byte[] write(DispatcherMessage.BatchGroup group) {
        Varints.Writer out = new Varints.Writer(USUAL_SIZE).text(MessageFormat.pathOf(group.replyTo()));
        group.batches()
                .forEach(batch -> write(
                        batch.id(),
                        batch.operations(),
                        out.text(batch.partition().encoded())));
        return out.bytes();
    }

    static DispatcherMessage.BatchGroup readGroup(byte[] bytes, MessageFormat refs) {
        Varints.Reader in = new Varints.Reader(bytes);
        ActorRef<Batch.Answers> replyTo = refs.resolve(in.text());
        List<AddressedBatch> batches = new ArrayList<>();
        while (in.hasMore()) {
            batches.add(new AddressedBatch(PartitionId.parse(in.text()), readId(in), readOperations(in)));
        }
        return new DispatcherMessage.BatchGroup(batches, replyTo);
    }

    private static Varints.Writer write(Batch.Id id, List<KeyOperation> operations, Varints.Writer out) {
        out.number(id.sender()).number(id.number()).number(operations.size());
        for (KeyOperation operation : operations) {
            Check check = operation.check();
            out.number(KINDS.indexOf(operation.kind()))
                    .text(check.key())
                    .number(check.cost())
                    .text(check.tier().orElse(""))
                    .text(check.address().orElse(""))
                    .number(operation.length().toNanos());
        }
        return out;
    }

    private static Batch.Id readId(Varints.Reader in) {
        return new Batch.Id(in.number(), in.number());
    }

    private static List<KeyOperation> readOperations(Varints.Reader in) {
        List<KeyOperation> operations = new ArrayList<>();
        for (long left = in.number(); left > 0; left--) {
            KeyOperation.Kind kind = KINDS.get((int) in.number());
            Check check = Check.of(in.text()).withCost(in.number());
            String tier = in.text();
            String address = in.text();
            check = tier.isEmpty() ? check : check.withTier(tier);
            check = address.isEmpty() ? check : check.withAddress(address);
            operations.add(new KeyOperation(kind, check, Duration.ofNanos(in.number())));
        }
        return operations;
    }

    static byte[] write(Batch.Verdicts answer) {
        return write(new Batch.Answers(List.of(answer)));
    }

    static Batch.Verdicts readVerdicts(byte[] bytes) {
        return readAnswers(bytes).answers().get(0);
    }

    static byte[] write(Batch.Answers together) {
        Varints.Writer out = new Varints.Writer(USUAL_SIZE);
        for (Batch.Verdicts answer : together.answers()) {
            out.number(answer.id().sender()).number(answer.id().number()).text(answer.owner());
            out.text(answer.verdicts().get(0).throttle())
                    .number(answer.verdicts().size());
            answer.verdicts().forEach(verdict -> write(verdict, out));
        }
        return out.bytes();
    }

    static Batch.Answers readAnswers(byte[] bytes) {
        Varints.Reader in = new Varints.Reader(bytes);
        List<Batch.Verdicts> answers = new ArrayList<>();
        while (in.hasMore()) {
            Batch.Verdicts answer = new Batch.Verdicts(readId(in), in.text(), new ArrayList<>());
            String throttle = in.text();
            for (long left = in.number(); left > 0; left--) {
                answer.verdicts().add(readVerdict(throttle, OUTCOMES.get((int) in.number()), in.text(), in));
            }
            answers.add(answer);
        }
        return new Batch.Answers(answers);
    }

    /** For an undecided verdict, the refusal is written in place of the figures. */
    private static void write(VerdictRecord verdict, Varints.Writer out) {
        out.number(OUTCOMES.indexOf(verdict.outcome())).text(verdict.key());
        verdict.refusal()
                .ifPresentOrElse(
                        refusal -> out.text(refusal.reason().name())
                                .number(refusal.retryAfter().toNanos())
                                .text(refusal.message()),
                        () -> out.number(verdict.allowed() ? 1 : 0)
                                .number(verdict.capacity())
                                .number(verdict.period().toNanos())
                                .number(verdict.remaining())
                                .number(Cbor.nanos(verdict.at()))
                                .number(Cbor.nanos(verdict.resetsAt()))
                                .number(verdict.retryAfter().toNanos())
                                .number(verdict.startsBan() ? 1 : 0));
    }

    private static VerdictRecord readVerdict(String throttle, Verdict.Outcome outcome, String key, Varints.Reader in) {
        if (outcome == Verdict.Outcome.UNDECIDED) {
            return VerdictRecord.undecided(
                    throttle,
                    key,
                    new RefusalRecord("", Refusal.Reason.valueOf(in.text()), Duration.ofNanos(in.number()), in.text()));
        }
        return new VerdictRecord(
                throttle,
                key,
                in.number() == 1,
                outcome,
                in.number(),
                Duration.ofNanos(in.number()),
                in.number(),
                Instant.EPOCH.plusNanos(in.number()),
                Instant.EPOCH.plusNanos(in.number()),
                Duration.ofNanos(in.number()),
                in.number() == 1,
                Optional.empty());
    }
}
