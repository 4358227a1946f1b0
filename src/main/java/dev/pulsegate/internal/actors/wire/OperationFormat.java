package dev.pulsegate.internal.actors.wire;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Answer;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Report;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.json.ReportJson;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.json.ThrottleStateJson;
import dev.pulsegate.internal.common.value.PermitRecord;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.store.format.Cbor;
import java.time.Duration;
import java.util.Optional;

/**
 * The JSON wire format of operations, answers and results. A later release may add fields, and must then accept
 * messages that lack them.
 */
final class OperationFormat {
    static final TypeRegistry<Operation> OPERATIONS = new TypeRegistry<Operation>()
            .add(
                    "Define",
                    Operation.Define.class,
                    (define, json) -> json.set("policy", PolicyJson.write(define.policy())),
                    json -> new Operation.Define(policy(json)))
            .add(
                    "Configure",
                    Operation.Configure.class,
                    (configure, json) -> json.set("policy", PolicyJson.write(configure.policy())),
                    json -> new Operation.Configure(policy(json)))
            .add(
                    "Cancel",
                    Operation.CancelRequest.class,
                    (cancel, json) -> json.put("id", cancel.id()),
                    json -> new Operation.CancelRequest(text(json, "id")))
            .add(
                    "Renew",
                    Operation.RenewLease.class,
                    (renew, json) -> json.put("id", renew.id()),
                    json -> new Operation.RenewLease(text(json, "id")))
            .add(
                    "Inform",
                    Operation.ApplyReport.class,
                    OperationFormat::writeApplyReport,
                    json -> new Operation.ApplyReport(
                            json.optional("id").map(JsonNode::asText),
                            report(json),
                            duration(json.path("age")),
                            json.path("hops").intValue(),
                            json.path("correctsCost").booleanValue()))
            .add(
                    "Sleep",
                    Operation.Sleep.class,
                    (sleep, json) -> sleep.duration().ifPresent(span -> json.put("for", span.toNanos())),
                    json -> new Operation.Sleep(json.optional("for").map(OperationFormat::duration)))
            .add(
                    "SleepUntil",
                    Operation.SleepUntil.class,
                    (sleep, json) -> json.put("end", Cbor.nanos(sleep.end())),
                    json -> new Operation.SleepUntil(Cbor.instant(json.required("end"))))
            .add(
                    "DefineThrottle",
                    Operation.DefineThrottle.class,
                    (define, json) -> json.put("name", define.name())
                            .put("fromFile", define.fromFile())
                            .set("policy", ThrottlePolicyJson.write(define.policy())),
                    json -> new Operation.DefineThrottle(
                            text(json, "name"),
                            throttlePolicy(json),
                            json.required("fromFile").asBoolean()))
            .add(
                    "DeleteThrottle",
                    Operation.DeleteThrottle.class,
                    (delete, json) -> json.put("name", delete.name()),
                    json -> new Operation.DeleteThrottle(text(json, "name")))
            .add(
                    "FindThrottle",
                    Operation.FindThrottle.class,
                    (find, json) -> json.put("name", find.name()),
                    json -> new Operation.FindThrottle(text(json, "name")))
            .add(
                    "ListThrottles",
                    Operation.ListThrottles.class,
                    (list, json) -> json.put("prefix", list.prefix())
                            .put("after", list.after())
                            .put("limit", list.limit()),
                    json -> new Operation.ListThrottles(
                            text(json, "prefix"),
                            text(json, "after"),
                            json.required("limit").intValue()))
            .add(
                    "ListBans",
                    Operation.ListBans.class,
                    (list, json) -> json.put("after", list.after()).put("limit", list.limit()),
                    json -> new Operation.ListBans(
                            text(json, "after"), json.required("limit").intValue()))
            .add(
                    "Glance",
                    Operation.PeekState.class,
                    (peek, json) -> json.put("name", peek.name()),
                    json -> new Operation.PeekState(text(json, "name")))
            .add(
                    "ReleaseOrphans",
                    Operation.ReleaseOrphans.class,
                    (release, json) -> json.put("claimant", release.claimant())
                            .put("before", Cbor.nanos(release.before()))
                            .set("held", Cbor.array(release.held(), json::textNode)),
                    json -> new Operation.ReleaseOrphans(
                            text(json, "claimant"),
                            Cbor.instant(json.required("before")),
                            Cbor.list(json.required("held"), JsonNode::asText)))
            .add(
                    "DefineLinked",
                    Operation.DefineLinked.class,
                    (define, json) -> json.put("name", define.name())
                            .put("fromFile", define.fromFile())
                            .set("policy", PolicyJson.write(define.policy())),
                    json -> new Operation.DefineLinked(
                            text(json, "name"),
                            policy(json),
                            json.required("fromFile").asBoolean()))
            .add(
                    "Unlink",
                    Operation.Unlink.class,
                    (unlink, json) -> json.put("name", unlink.name()),
                    json -> new Operation.Unlink(text(json, "name")))
            .add("Look", Operation.GetState.class, Operation.GetState::new)
            .add("Delete", Operation.Delete.class, Operation.Delete::new)
            .add("Wake", Operation.Wake.class, Operation.Wake::new)
            .add("Reset", Operation.Reset.class, Operation.Reset::new);

    static final TypeRegistry<Answer> ANSWERS = addAnswers(new TypeRegistry<>());

    static final TypeRegistry<Result> RESULTS = new TypeRegistry<Result>()
            .add("Done", Result.Done.class, Result.Done::new)
            .add("Created", Result.Created.class, Result.Created::new)
            .add(
                    "Found",
                    Result.Found.class,
                    (found, json) -> json.set("policy", ThrottlePolicyJson.write(found.policy())),
                    json -> new Result.Found(throttlePolicy(json)))
            .add(
                    "Listed",
                    Result.Listed.class,
                    (listed, json) -> json.set("names", Cbor.array(listed.names(), json::textNode)),
                    json -> new Result.Listed(Cbor.list(json.required("names"), JsonNode::asText)))
            .add(
                    "Surveyed",
                    Result.Summarized.class,
                    (summarized, json) -> json.setAll(ThrottleStateJson.write(summarized.summary())),
                    json -> new Result.Summarized(ThrottleStateJson.readSummary(json)))
            .add(
                    "ListedBans",
                    Result.ListedBans.class,
                    (listed, json) -> json.set("bans", Cbor.array(listed.bans(), ThrottleStateJson::write)),
                    json -> new Result.ListedBans(ThrottleStateJson.readBans(json.required("bans"))))
            .add(
                    "Described",
                    Result.Described.class,
                    (described, json) -> json.set("state", AnswerJson.write(described.state())),
                    json -> new Result.Described(AnswerJson.readState(json.required("state"))))
            .add(
                    "Answered",
                    Result.Answered.class,
                    (answered, json) -> json.set("answer", ANSWERS.write(answered.answer())),
                    json -> new Result.Answered(ANSWERS.read(json.required("answer"))));

    private OperationFormat() {}

    static <K extends TypeRegistry<? super Answer>> K addAnswers(K registry) {
        registry.add("Permit", PermitRecord.class, OperationFormat::writePermit, OperationFormat::readPermit);
        registry.add("Refusal", RefusalRecord.class, OperationFormat::writeRefusal, OperationFormat::readRefusal);
        return registry;
    }

    private static void writePermit(PermitRecord permit, ObjectNode json) {
        json.put("id", permit.id())
                .put("granted", Cbor.nanos(permit.grantedAt()))
                .put("expires", Cbor.nanos(permit.expiresAt()));
        permit.payload().ifPresent(payload -> json.put("payload", payload));
        permit.member().ifPresent(member -> json.put("member", member));
        if (permit.holdsSlot()) {
            json.put("holdsSlot", true);
        }
    }

    private static PermitRecord readPermit(JsonNode json) {
        return new PermitRecord(
                text(json, "id"),
                Cbor.instant(json.required("granted")),
                Cbor.instant(json.required("expires")),
                json.optional("payload").map(JsonNode::asText),
                json.optional("member").map(JsonNode::asText),
                json.path("holdsSlot").booleanValue());
    }

    private static void writeRefusal(Refusal refusal, ObjectNode json) {
        json.put("id", refusal.id())
                .put("reason", refusal.reason().name())
                .put("retryAfter", refusal.retryAfter().toNanos())
                .put("message", refusal.message());
    }

    private static RefusalRecord readRefusal(JsonNode json) {
        return new RefusalRecord(
                text(json, "id"),
                Refusal.Reason.valueOf(text(json, "reason")),
                duration(json.required("retryAfter")),
                text(json, "message"));
    }

    private static void writeApplyReport(Operation.ApplyReport operation, ObjectNode json) {
        writeReport(operation.id(), operation.report(), json);
        if (!operation.age().isZero()) {
            json.put("age", operation.age().toNanos());
        }
        if (operation.hops() > 0) {
            json.put("hops", operation.hops());
        }
        if (operation.correctsCost()) {
            json.put("correctsCost", true);
        }
    }

    static void writeReport(Optional<String> id, Report report, ObjectNode json) {
        id.ifPresent(known -> json.put("id", known));
        json.set("report", ReportJson.write(report));
    }

    static Report report(JsonNode json) {
        return ReportJson.read(json.required("report"));
    }

    static String text(JsonNode json, String name) {
        return json.required(name).asText();
    }

    static Duration duration(JsonNode nanos) {
        return Duration.ofNanos(nanos.longValue());
    }

    private static Policy policy(JsonNode json) {
        return PolicyJson.read(json.required("policy"));
    }

    private static ThrottlePolicy throttlePolicy(JsonNode json) {
        return ThrottlePolicyJson.read(json.required("policy"));
    }
}
