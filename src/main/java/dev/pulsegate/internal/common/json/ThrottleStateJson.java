package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.ThrottleStateRecord;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import java.util.List;

/** Reads and writes the JSON of a throttle's state. Reading ignores fields that a newer release may have written. */
public final class ThrottleStateJson {
    private ThrottleStateJson() {}

    public static ThrottleState read(JsonNode json) {
        return new ThrottleStateRecord(
                json.required("name").asText(),
                UnknownFieldException.readIgnoringUnknown(json.required("policy"), ThrottlePolicyJson::read),
                readSummary(json));
    }

    /** Reads a summary, alone or as part of a state. */
    public static ThrottleSummary readSummary(JsonNode json) {
        JsonNode totals = json.required("totals");
        return new ThrottleSummary(
                json.required("keys").longValue(),
                new ThrottleSummary.Counts(
                        totals.required("allowed").longValue(),
                        totals.required("refused").longValue(),
                        totals.required("bans").longValue()),
                readRefused(json.required("mostRefused")),
                readRefused(json.path("recentlyRefused")),
                readBans(json.required("bans")));
    }

    private static List<ThrottleSummary.Refused> readRefused(JsonNode list) {
        return list.valueStream()
                .map(each -> new ThrottleSummary.Refused(
                        each.required("key").asText(), each.required("refusals").longValue()))
                .toList();
    }

    public static List<ThrottleSummary.Banned> readBans(JsonNode list) {
        return list.valueStream()
                .map(each -> new ThrottleSummary.Banned(
                        each.required("key").asText(), JsonFields.instant(each.required("until"))))
                .toList();
    }

    public static ObjectNode write(ThrottleState state) {
        ObjectNode json = Json.object().put("name", state.name());
        json.set("policy", ThrottlePolicyJson.write(state.policy()));
        return json.setAll(
                write(state.keys(), state.totals(), state.mostRefused(), state.recentlyRefused(), state.bans()));
    }

    public static ObjectNode write(ThrottleSummary summary) {
        return write(
                summary.keys(), summary.totals(), summary.mostRefused(), summary.recentlyRefused(), summary.bans());
    }

    private static ObjectNode write(
            long keys,
            ThrottleState.Totals totals,
            List<? extends ThrottleState.RefusedKey> mostRefused,
            List<? extends ThrottleState.RefusedKey> recentlyRefused,
            List<? extends ThrottleState.BannedKey> bans) {
        ObjectNode json = Json.object().put("keys", keys);
        json.set("totals", write(totals));
        json.putArray("mostRefused")
                .addAll(mostRefused.stream().map(ThrottleStateJson::write).toList());
        json.putArray("recentlyRefused")
                .addAll(recentlyRefused.stream().map(ThrottleStateJson::write).toList());
        json.putArray("bans").addAll(bans.stream().map(ThrottleStateJson::write).toList());
        return json;
    }

    static ObjectNode write(ThrottleState.Totals totals) {
        return Json.object()
                .put("allowed", totals.allowed())
                .put("refused", totals.refused())
                .put("bans", totals.bans());
    }

    static ObjectNode write(ThrottleState.RefusedKey refused) {
        return Json.object().put("key", refused.key()).put("refusals", refused.refusals());
    }

    public static ObjectNode write(ThrottleState.BannedKey ban) {
        return Json.object().put("key", ban.key()).put("until", AnswerJson.text(ban.until()));
    }
}
