package dev.pulsegate.internal.actors.wire;

import static dev.pulsegate.internal.actors.wire.OperationFormat.ANSWERS;
import static dev.pulsegate.internal.actors.wire.OperationFormat.OPERATIONS;
import static dev.pulsegate.internal.actors.wire.OperationFormat.RESULTS;
import static dev.pulsegate.internal.actors.wire.OperationFormat.text;
import static dev.pulsegate.internal.store.format.Cbor.number;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Refusal;
import dev.pulsegate.Request;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.actor.Cancel;
import dev.pulsegate.actor.Inform;
import dev.pulsegate.actor.Renew;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.ListChanges;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.ListNames;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.ModeChanges;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Names;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Ping;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Pong;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Reload;
import dev.pulsegate.internal.actors.protocol.CoordinatorMessage.Reloaded;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.AskReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.HeartbeatReply;
import dev.pulsegate.internal.actors.protocol.EntityReply.PerformReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Ask;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Heartbeat;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Perform;
import dev.pulsegate.internal.actors.protocol.PerformerRequest.Withdraw;
import dev.pulsegate.internal.common.json.ModeChangeJson;
import dev.pulsegate.internal.common.json.RequestJson;
import dev.pulsegate.internal.core.link.Delay;
import dev.pulsegate.internal.store.format.Cbor;
import dev.pulsegate.internal.store.format.LinkFormat;
import org.apache.pekko.actor.ExtendedActorSystem;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.actor.typed.javadsl.Adapter;
import org.apache.pekko.serialization.Serialization;

/** The JSON wire format of messages between nodes. The rules of {@link OperationFormat} apply. */
final class MessageFormat {
    private final ExtendedActorSystem system;

    MessageFormat(ExtendedActorSystem system) {
        this.system = system;
    }

    TypeRegistry<Object> messages() {
        TypeRegistry<Object> registry = OperationFormat.addAnswers(new TypeRegistry<>());
        addToPulsars(registry);
        addToPerformers(registry);
        addCommands(registry);
        addBetweenNodes(registry);
        addChanges(registry);
        return registry;
    }

    private void addToPulsars(TypeRegistry<Object> registry) {
        registry.add(
                "Ask",
                Ask.class,
                (ask, json) -> {
                    from(ask.performer(), json)
                            .put("number", ask.number())
                            .put("since", Cbor.nanos(ask.since()))
                            .set("request", RequestJson.write(ask.request()));
                    ask.stale().ifPresent(stale -> json.put("stale", Cbor.nanos(stale)));
                    ask.claimant().ifPresent(claimant -> json.set("claimant", LinkFormat.write(claimant)));
                },
                json -> new Ask(
                        request(json),
                        number(json, "number"),
                        Cbor.instant(json.required("since")),
                        json.optional("stale").map(Cbor::instant),
                        json.optional("claimant").map(LinkFormat::readClaimant),
                        from(json)));
        registry.add(
                "Withdraw",
                Withdraw.class,
                (withdraw, json) -> from(withdraw.performer(), json)
                        .put("id", withdraw.id())
                        .put("number", withdraw.number())
                        .put("keepPlace", withdraw.keepPlace()),
                json -> new Withdraw(
                        text(json, "id"),
                        number(json, "number"),
                        json.required("keepPlace").asBoolean(),
                        from(json)));
        registry.add(
                "RollCall",
                Heartbeat.class,
                (heartbeat, json) -> from(heartbeat.performer(), json).put("number", heartbeat.number()),
                json -> new Heartbeat(number(json, "number"), from(json)));
        registry.add(
                "Perform",
                Perform.class,
                (perform, json) -> from(perform.performer(), json)
                        .put("number", perform.number())
                        .set("operation", OPERATIONS.write(perform.operation())),
                json -> new Perform(OPERATIONS.read(json.required("operation")), number(json, "number"), from(json)));
    }

    private static void addToPerformers(TypeRegistry<Object> registry) {
        registry.add(
                "Answered",
                AskReply.class,
                (answered, json) -> json.put("number", answered.number())
                        .put("age", answered.age().toNanos())
                        .set("answer", ANSWERS.write(answered.answer())),
                json -> new AskReply(
                        number(json, "number"),
                        ANSWERS.read(json.required("answer")),
                        OperationFormat.duration(json.required("age"))));
        registry.add(
                "Delayed",
                EntityReply.DelayReply.class,
                (delayed, json) -> {
                    json.put("number", delayed.number())
                            .put("reason", delayed.delay().reason().name())
                            .put("message", delayed.delay().message());
                    delayed.delay().length().ifPresent(length -> json.put("for", length.toNanos()));
                    if (delayed.delay().batchSize() > 0) {
                        json.put("batchSize", delayed.delay().batchSize());
                    }
                },
                json -> new EntityReply.DelayReply(
                        number(json, "number"),
                        new Delay(
                                Refusal.Reason.valueOf(text(json, "reason")),
                                json.optional("for").map(OperationFormat::duration),
                                text(json, "message"),
                                json.path("batchSize").asLong())));
        registry.add(
                "Headcount",
                HeartbeatReply.class,
                (reply, json) -> json.put("number", reply.number()).put("waiting", reply.waiting()),
                json -> new HeartbeatReply(
                        number(json, "number"), json.required("waiting").intValue()));
        registry.add(
                "Performed",
                PerformReply.class,
                (performed, json) ->
                        json.put("number", performed.number()).set("result", RESULTS.write(performed.result())),
                json -> new PerformReply(number(json, "number"), RESULTS.read(json.required("result"))));
    }

    private void addCommands(TypeRegistry<Object> registry) {
        registry.add(
                "Acquire",
                Acquire.class,
                (acquire, json) -> from(acquire.replyTo(), json).set("request", RequestJson.write(acquire.request())),
                json -> Acquire.of(request(json), from(json)));
        registry.add(
                "Cancel",
                Cancel.class,
                (cancel, json) -> json.put("id", cancel.id()),
                json -> Cancel.of(text(json, "id")));
        registry.add(
                "Renew",
                Renew.class,
                (renew, json) -> from(renew.replyTo(), json).put("id", renew.id()),
                json -> Renew.of(text(json, "id"), from(json)));
        registry.add(
                "Inform",
                Inform.class,
                (inform, json) -> OperationFormat.writeReport(inform.id(), inform.report(), json),
                json -> json.has("id")
                        ? Inform.of(text(json, "id"), OperationFormat.report(json))
                        : Inform.of(OperationFormat.report(json)));
    }

    private void addBetweenNodes(TypeRegistry<Object> registry) {
        registry.add(
                "Reload", Reload.class, (reload, json) -> from(reload.replyTo(), json), json -> new Reload(from(json)));
        registry.add("Reloaded", Reloaded.class, Reloaded::new);
        registry.add("Hello", Ping.class, (ping, json) -> from(ping.replyTo(), json), json -> new Ping(from(json)));
        registry.add(
                "Greeting",
                Pong.class,
                (pong, json) -> json.put("address", pong.address())
                        .put("database", pong.database())
                        .put("member", pong.member())
                        .put("started", Cbor.nanos(pong.started())),
                json -> new Pong(
                        text(json, "address"),
                        text(json, "database"),
                        json.required("member").asBoolean(),
                        Cbor.instant(json.required("started"))));
        registry.add(
                "ListNames",
                ListNames.class,
                (list, json) -> from(list.replyTo(), json)
                        .put("prefix", list.prefix())
                        .put("after", list.after())
                        .put("limit", list.limit()),
                json -> new ListNames(
                        text(json, "prefix"),
                        text(json, "after"),
                        json.required("limit").intValue(),
                        from(json)));
        registry.add(
                "Names",
                Names.class,
                (names, json) -> json.set("names", Cbor.array(names.names(), json::textNode)),
                json -> new Names(Cbor.list(json.required("names"), JsonNode::asText)));
    }

    private void addChanges(TypeRegistry<Object> registry) {
        registry.add(
                "ListChanges",
                ListChanges.class,
                (list, json) ->
                        from(list.replyTo(), json).put("prefix", list.prefix()).put("limit", list.limit()),
                json -> new ListChanges(
                        text(json, "prefix"), json.required("limit").intValue(), from(json)));
        registry.add(
                "ModeChanges",
                ModeChanges.class,
                (latest, json) -> json.set("changes", Cbor.array(latest.changes(), ModeChangeJson::write)),
                json -> new ModeChanges(Cbor.list(json.required("changes"), ModeChangeJson::read)));
    }

    private static Request request(JsonNode json) {
        return RequestJson.read(json.required("request"));
    }

    private static ObjectNode from(ActorRef<?> sender, ObjectNode json) {
        return json.put("from", pathOf(sender));
    }

    static String pathOf(ActorRef<?> actor) {
        return Serialization.serializedActorPath(Adapter.toClassic(actor));
    }

    private <T> ActorRef<T> from(JsonNode json) {
        return resolve(text(json, "from"));
    }

    <T> ActorRef<T> resolve(String path) {
        return Adapter.toTyped(system.provider().resolveActorRef(path));
    }
}
