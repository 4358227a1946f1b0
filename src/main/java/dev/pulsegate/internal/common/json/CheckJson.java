package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Check;
import dev.pulsegate.Refusal;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.VerdictRecord;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** Reads and writes the JSON of a check, a charge and a verdict. */
public final class CheckJson {
    private CheckJson() {}

    public static Check read(JsonNode json) {
        JsonFields fields = JsonFields.of(json, "key", "cost", "tier", "address");
        return withOptions(Check.of(fields.require("key", JsonFields::text)), fields);
    }

    /** Whom a charge is for, and its cost, which unlike a check's may be zero or negative. */
    public record Charge(Check check, long cost) {}

    public static Charge readCharge(JsonNode json) {
        JsonFields fields = JsonFields.of(json, "key", "cost", "tier", "address");
        Check check = withCaller(Check.of(fields.require("key", JsonFields::text)), fields);
        return new Charge(check, fields.get("cost", JsonFields::longValue).orElse(1L));
    }

    /** Adds the cost, the tier and the address, where they are given. */
    public static Check withOptions(Check bare, JsonFields fields) {
        return withCaller(fields.apply(bare, "cost", JsonFields::longValue, Check::withCost), fields);
    }

    private static Check withCaller(Check bare, JsonFields fields) {
        Check check = fields.apply(bare, "tier", JsonFields::text, Check::withTier);
        return fields.apply(check, "address", JsonFields::text, Check::withAddress);
    }

    public static ObjectNode write(Check check) {
        ObjectNode json = Json.object().put("key", check.key()).put("cost", check.cost());
        check.tier().ifPresent(tier -> json.put("tier", tier));
        check.address().ifPresent(address -> json.put("address", address));
        return json;
    }

    public static ObjectNode write(Verdict verdict) {
        ObjectNode json = Json.object().put("allowed", verdict.allowed());
        if (verdict.limit().isPresent()) {
            json.put("limit", verdict.limit().getAsLong()).put("remaining", verdict.remaining());
        } else {
            json.putNull("limit").putNull("remaining");
        }
        json.put("resetsAt", AnswerJson.text(verdict.resetsAt()));
        // With these two fields a reader can make the rate-limit headers itself, as it must for the verdicts of a
        // batch.
        if (verdict instanceof VerdictRecord full && verdict.limit().isPresent()) {
            json.put("period", Durations.format(full.period())).put("decidedAt", AnswerJson.text(full.at()));
        }
        if (verdict.outcome() != Verdict.Outcome.ALLOWED) {
            json.put("reason", JsonFields.word(verdict.outcome()));
        }
        if (!verdict.retryAfter().isZero()) {
            json.put("retryAfter", Durations.formatInMillis(verdict.retryAfter()));
        }
        return verdict.startsBan() ? json.put("startsBan", true) : json;
    }

    /** Also reads a batch's error. An outcome that only a newer release knows is read as limited. */
    public static Verdict readVerdict(String throttle, String key, JsonNode json) {
        if (json.hasNonNull("error")) {
            return VerdictRecord.undecided(
                    throttle, key, AnswerJson.readRefusal(json.required("error"), Refusal.Reason.UNAVAILABLE));
        }
        Verdict.Outcome outcome = json.hasNonNull("reason")
                ? AnswerJson.knownConstant(json.required("reason"), Verdict.Outcome.class)
                        .orElse(Verdict.Outcome.LIMITED)
                : Verdict.Outcome.ALLOWED;
        Instant resetsAt = JsonFields.instant(json.required("resetsAt"));
        return new VerdictRecord(
                throttle,
                key,
                json.required("allowed").booleanValue(),
                outcome,
                json.path("limit").longValue(),
                json.optional("period").map(JsonFields::duration).orElse(Duration.ZERO),
                json.path("remaining").isNull() && outcome == Verdict.Outcome.ALLOWED
                        ? Long.MAX_VALUE
                        : json.path("remaining").longValue(),
                json.optional("decidedAt").map(JsonFields::instant).orElse(resetsAt),
                resetsAt,
                AnswerJson.retryAfter(json),
                json.path("startsBan").booleanValue(),
                Optional.empty());
    }
}
