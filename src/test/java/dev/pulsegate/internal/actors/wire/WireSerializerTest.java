package dev.pulsegate.internal.actors.wire;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Check;
import dev.pulsegate.Limit;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Verdict;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.actor.Cancel;
import dev.pulsegate.actor.Inform;
import dev.pulsegate.actor.Renew;
import dev.pulsegate.internal.actors.protocol.AddressedBatch;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage;
import dev.pulsegate.internal.actors.protocol.DispatcherMessage;
import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.PerformReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.common.value.LimitRecord;
import dev.pulsegate.internal.common.value.ModeChange;
import dev.pulsegate.internal.common.value.PermitRecord;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.StateRecord;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.common.value.TotalsRecord;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.link.Chain;
import dev.pulsegate.internal.core.link.Claimant;
import dev.pulsegate.internal.core.link.Delay;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.testing.ReleasedFixtures;
import java.io.NotSerializableException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.pekko.actor.ExtendedActorSystem;
import org.apache.pekko.actor.testkit.typed.javadsl.ActorTestKit;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.ActorRefResolver;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class WireSerializerTest {
    private static final ActorTestKit KIT = ActorTestKit.create("pulsegate");
    private static final Instant NOW = Instant.parse("2027-03-14T12:00:00.123456789Z");
    private static final Request REQUEST = Request.waiting(Duration.ofNanos(1_234_567))
            .withId("a")
            .withCost(3)
            .withPriority(-4)
            .withTenant("é")
            .withUnits("tokens", 9);
    private static final Report RESPONSE =
            Report.response(429, Map.of("Retry-After", "3"), "é\n").withCost(2).withUnits("tokens", 1);
    private static final Permit PERMIT = new PermitRecord("a", NOW, NOW.plusSeconds(1), Optional.of("{\"a\":1.50}"));
    private static final Refusal REFUSAL = RefusalRecord.unavailable("a", "away");

    @AfterAll
    static void stop() {
        KIT.shutdownTestKit();
    }

    private static <T> ActorRef<T> anyone() {
        return ActorRefResolver.get(KIT.system()).resolveActorRef("pekko://pulsegate/user/anyone#7");
    }

    static Stream<Object> messages() {
        Policy policy = Policy.of(Limit.bucket("5/s").withBurst(9)).withPayload("[1]");
        Instant micros = NOW.truncatedTo(ChronoUnit.MICROS);
        ResourceState state = new StateRecord(
                "api",
                Optional.of("a*"),
                ResourceState.Mode.SLEEPING,
                Optional.of(micros),
                Optional.of("why"),
                Optional.of("more"),
                policy,
                1,
                2,
                3,
                4.5,
                "h:1",
                List.of(new LimitRecord(policy.limits().get(0), 6, micros)),
                new TotalsRecord(7, 8, 9, 10, 0),
                List.of(),
                Optional.empty());
        Stream<Object> results = Stream.of(
                        new Result.Done(),
                        new Result.Created(),
                        new Result.Found(ThrottlePolicy.of("5/min")),
                        new Result.Listed(List.of("a")),
                        new Result.Summarized(new ThrottleSummary(
                                1,
                                new ThrottleSummary.Counts(2, 3, 4),
                                List.of(new ThrottleSummary.Refused("é", 5)),
                                List.of(),
                                List.of(new ThrottleSummary.Banned("b", micros)))),
                        new Result.ListedBans(List.of(new ThrottleSummary.Banned("b", micros))),
                        new Result.Described(state),
                        new Result.Answered(REFUSAL))
                .map(result -> new PerformReply(2, result));
        Stream<Object> others = Stream.of(
                PERMIT,
                REFUSAL,
                new PerformerRequest.Ask(REQUEST, 3, NOW, Optional.of(NOW), anyone()),
                new PerformerRequest.Withdraw("a", 4, true, anyone()),
                new PerformerRequest.Heartbeat(5, anyone()),
                new EntityReply.AskReply(6, PERMIT, ofSeconds(1)),
                new EntityReply.HeartbeatReply(7, 8),
                new CoordinatorMessage.Ping(anyone()),
                new CoordinatorMessage.Reload(anyone()),
                new CoordinatorMessage.Reloaded(),
                new CoordinatorMessage.ListChanges("p", 9, anyone()),
                new CoordinatorMessage.ModeChanges(List.of(new ModeChange(
                        "a", micros, state.mode(), Optional.of("why"), Optional.of(micros), OptionalDouble.of(0.5)))),
                new CoordinatorMessage.Pong("h:1", "db", true, NOW),
                new CoordinatorMessage.ListNames("p", "a", 9, anyone()),
                new CoordinatorMessage.Names(List.of("a", "b")));
        return Stream.concat(results, others);
    }

    static Stream<Object> operations() {
        Policy policy = Policy.of(Limit.bucket("5/s").withBurst(9)).withPayload("[1]");
        return Stream.of(
                        new Operation.Define(policy),
                        new Operation.Configure(policy),
                        new Operation.GetState(),
                        new Operation.PeekState("a"),
                        new Operation.Delete(),
                        new Operation.CancelRequest("a"),
                        new Operation.RenewLease("a"),
                        new Operation.ApplyReport(Optional.of("a"), RESPONSE),
                        new Operation.ApplyReport(Optional.of("a"), RESPONSE, Duration.ofSeconds(2)),
                        new Operation.ApplyReport(
                                Optional.empty(),
                                Report.sleep(ofMillis(5)).withReason("r").withMessage("m")),
                        new Operation.Sleep(Optional.empty()),
                        new Operation.Sleep(Optional.of(ofHours(1))),
                        new Operation.SleepUntil(NOW),
                        new Operation.DefineThrottle("t", ThrottlePolicy.of("5/min"), true),
                        new Operation.DeleteThrottle("t"),
                        new Operation.FindThrottle("t"),
                        new Operation.ListThrottles("p", "a", 3),
                        new Operation.ListBans("é", 3),
                        new Operation.Wake(),
                        new Operation.Reset())
                .map(operation -> new Perform(operation, 1, anyone()));
    }

    static Stream<Object> batches() {
        Batch.Id id = new Batch.Id(Long.MIN_VALUE, 1);
        Check check = Check.of("é").withCost(3).withTier("paid").withAddress("::1");
        List<KeyOperation> operations = List.of(
                new KeyOperation(KeyOperation.Kind.BAN, check, ofHours(1)),
                KeyOperation.of(KeyOperation.Kind.CHECK, Check.of("a")));
        Batch.Verdicts verdicts = new Batch.Verdicts(
                id,
                "h:1",
                List.of(
                        new VerdictRecord(
                                "t",
                                "é",
                                true,
                                Verdict.Outcome.LIMITED,
                                5,
                                ofHours(1),
                                Long.MAX_VALUE,
                                NOW,
                                NOW.plusSeconds(1),
                                ofSeconds(2),
                                true,
                                Optional.empty()),
                        VerdictRecord.undecided("t", "a", RefusalRecord.unknownThrottle("t"))));
        ActorRef<EntityReply> performer = anyone();
        return Stream.of(
                new Batch(id, operations, anyone()),
                verdicts,
                new DispatcherMessage.BatchGroup(
                        Collections.nCopies(2, new AddressedBatch(new PartitionId("t", 1), id, operations)), anyone()),
                new Batch.Answers(List.of(verdicts, verdicts)),
                new PerformerRequest.RequestBundle(List.of(
                        new PerformerRequest.Ask(
                                Request.create().withId("a").withCost(2).withPriority(-3),
                                4,
                                NOW,
                                Optional.empty(),
                                performer),
                        new Perform(new Operation.ApplyReport(Optional.of("b"), Report.ok()), 5, performer))),
                new EntityReply.ReplyBundle(List.of(
                        new EntityReply.AskReply(
                                6, new PermitRecord("a", NOW, NOW.plusSeconds(1), Optional.empty()), ofSeconds(1)),
                        new PerformReply(7, new Result.Done()))));
    }

    static Stream<Object> links() {
        Claimant claimant = new Claimant(new Chain(List.of("chat:7", "bot")), 3);
        Request plain = Request.create().withId("a").withCost(2);
        Delay busy = new Delay(Refusal.Reason.TIMEOUT, Optional.of(ofMillis(5)), "é", 0);
        return Stream.of(
                new PerformerRequest.Ask(REQUEST, 3, NOW, Optional.empty(), Optional.of(claimant), anyone()),
                new PerformerRequest.RequestBundle(List.of(
                        new PerformerRequest.Ask(plain, 4, NOW, Optional.empty(), Optional.of(claimant), anyone()))),
                new EntityReply.DelayReply(5, new Delay(Refusal.Reason.SLEEPING, Optional.empty(), "é", 0)),
                new EntityReply.DelayReply(5, new Delay(Refusal.Reason.TIMEOUT, Optional.of(ofMillis(5)), "", 50)),
                new EntityReply.ReplyBundle(List.of(new EntityReply.DelayReply(6, busy))),
                new PermitRecord("a", NOW, NOW.plusSeconds(1), Optional.of("1"), Optional.of("key-a"), true),
                new Perform(new Operation.ReleaseOrphans("bot", NOW, List.of("a")), 1, anyone()),
                new Perform(
                        new Operation.DefineLinked(
                                "a:*", Policy.ofParent("b:{1}").withWeight(2), true),
                        1,
                        anyone()),
                new Perform(new Operation.Unlink("a"), 1, anyone()),
                new Perform(
                        new Operation.ApplyReport(
                                Optional.empty(), RESPONSE.withScope(Report.Scope.PARENT), Duration.ZERO, 2, false),
                        1,
                        anyone()),
                new Perform(
                        new Operation.ApplyReport(Optional.of("a"), RESPONSE, Duration.ZERO, 0, true), 1, anyone()));
    }

    private static <T> T sent(T message) {
        return KIT.serializationTestKit().verifySerialization(message, false);
    }

    @ParameterizedTest
    @MethodSource({"messages", "operations", "batches", "links", "commands"})
    void everyMessageArrivesAsItWasSent(Object message) {
        assertThat(contentOf(sent(message))).isEqualTo(contentOf(message));
    }

    static Stream<Object> commands() {
        return Stream.of(
                Acquire.of(REQUEST, anyone()),
                Renew.of("a", anyone()),
                Inform.of("a", RESPONSE),
                Inform.of(RESPONSE),
                Cancel.of("a"));
    }

    private static List<Object> all() {
        return Stream.of(messages(), operations(), batches(), links(), commands())
                .flatMap(some -> some)
                .toList();
    }

    /** Commands have no equality of their own. */
    private static Object contentOf(Object message) {
        if (message instanceof Acquire acquire) {
            return List.of(acquire.request(), acquire.replyTo());
        }
        if (message instanceof Renew renew) {
            return List.of(renew.id(), renew.replyTo());
        }
        if (message instanceof Inform inform) {
            return List.of(inform.id(), inform.report());
        }
        return message instanceof Cancel cancel ? List.of(cancel.id()) : message;
    }

    @Test
    void whatTheFirstReleaseSendsIsStillUnderstood() {
        WireSerializer wire =
                new WireSerializer((ExtendedActorSystem) KIT.system().classicSystem());
        List<Object> samples = all().stream().map(WireSerializerTest::contentOf).toList();

        assertThat(ReleasedFixtures.in("wire.txt"))
                .isNotEmpty()
                .allSatisfy(fixture -> assertThat(contentOf(wire.fromBinary(fixture.bytes(), fixture.manifest())))
                        .as(fixture.name())
                        .isIn(samples));
    }

    @Test
    void everyKindOfMessageHasAFixture() throws NotSerializableException {
        WireSerializer wire =
                new WireSerializer((ExtendedActorSystem) KIT.system().classicSystem());
        List<Class<?>> known = new ArrayList<>();
        for (ReleasedFixtures.Fixture fixture : ReleasedFixtures.in("wire.txt")) {
            known.add(kindOf(wire.fromBinary(fixture.bytes(), fixture.manifest())));
        }
        String missing = all().stream()
                .filter(message -> !known.contains(kindOf(message)))
                .map(message -> new ReleasedFixtures.Fixture(
                        kindOf(message).getSimpleName(), wire.manifest(message), wire.toBinary(message)))
                .map(String::valueOf)
                .collect(Collectors.joining("\n"));

        assertThat(missing).as("to be added to wire.txt").isEmpty();
        assertThat(Stream.of(
                                PerformerRequest.class,
                                EntityReply.class,
                                CoordinatorMessage.class,
                                Operation.class,
                                Result.class)
                        .flatMap(family -> Stream.of(family.getDeclaredClasses()))
                        .filter(Class::isRecord))
                .isSubsetOf(Stream.concat(
                                all().stream().map(Object::getClass),
                                all().stream().map(WireSerializerTest::kindOf))
                        .toList());
    }

    private static Class<?> kindOf(Object message) {
        if (message instanceof Perform perform) {
            return perform.operation().getClass();
        }
        return message instanceof PerformReply performed ? performed.result().getClass() : message.getClass();
    }
}
