package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Check;
import dev.pulsegate.Refusal;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.ThrottleStateRecord;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.common.value.VerdictRecord;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Reads and writes the JSON of a check, its verdict and a throttle's state. */
public final class CheckJson {
    private CheckJson() {}

    public static Check read(JsonNode json) {
        JsonFields fields = JsonFields.of(json, "key", "cost", "tier", "address");
        return withOptions(Check.of(fields.require("key", JsonFields::text)), fields);
    }

    /** Adds the cost, the tier and the address, where they are given. */
    public static Check withOptions(Check bare, JsonFields fields) {
        Check check = fields.apply(bare, "cost", JsonFields::longValue, Check::withCost);
        check = fields.apply(check, "tier", JsonFields::text, Check::withTier);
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

    /** Ignores fields that a newer release may have written. */
    public static ThrottleState readState(JsonNode json) {
        return new ThrottleStateRecord(
                json.required("name").asText(),
                UnknownFieldException.readIgnoringUnknown(json.required("policy"), ThrottlePolicyJson::read),
                readSummary(json));
    }

    public static ObjectNode write(ThrottleState state) {
        ObjectNode json = Json.object().put("name", state.name());
        json.set("policy", ThrottlePolicyJson.write(state.policy()));
        return json.setAll(write(state.keys(), state.totals(), state.mostRefused(), state.bans()));
    }

    public static ObjectNode write(ThrottleSummary summary) {
        return write(summary.keys(), summary.totals(), summary.mostRefused(), summary.bans());
    }

    private static ObjectNode write(
            long keys,
            ThrottleState.Totals totals,
            List<? extends ThrottleState.RefusedKey> mostRefused,
            List<? extends ThrottleState.BannedKey> bans) {
        ObjectNode json = Json.object().put("keys", keys);
        json.putObject("totals")
                .put("allowed", totals.allowed())
                .put("refused", totals.refused())
                .put("bans", totals.bans());
        ArrayNode refused = json.putArray("mostRefused");
        mostRefused.forEach(each -> refused.addObject().put("key", each.key()).put("refusals", each.refusals()));
        ArrayNode banned = json.putArray("bans");
        bans.forEach(each -> banned.addObject().put("key", each.key()).put("until", AnswerJson.text(each.until())));
        return json;
    }

    /** Reads a summary, alone or as part of a state. Ignores fields that a newer release may have written. */
    public static ThrottleSummary readSummary(JsonNode json) {
        JsonNode totals = json.required("totals");
        return new ThrottleSummary(
                json.required("keys").longValue(),
                new ThrottleSummary.Counts(
                        totals.required("allowed").longValue(),
                        totals.required("refused").longValue(),
                        totals.required("bans").longValue()),
                json.required("mostRefused")
                        .valueStream()
                        .map(each -> new ThrottleSummary.Refused(
                                each.required("key").asText(),
                                each.required("refusals").longValue()))
                        .toList(),
                json.required("bans")
                        .valueStream()
                        .map(each -> new ThrottleSummary.Banned(
                                each.required("key").asText(), JsonFields.instant(each.required("until"))))
                        .toList());
    }
}
