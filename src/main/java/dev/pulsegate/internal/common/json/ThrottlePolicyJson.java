package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.BanRule;
import dev.pulsegate.Shift;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Tier;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Reads and writes the JSON of a throttle's policy. The output leaves out the defaults, and reads back as an equal
 * policy.
 */
public final class ThrottlePolicyJson {
    /** A policy must fit in one message between nodes. */
    private static final int MAX_BYTES = 200_000;

    private ThrottlePolicyJson() {}

    public static ThrottlePolicy read(JsonNode json) {
        JsonFields fields = JsonFields.of(
                json,
                "limits",
                "unlimited",
                "schedule",
                "tiers",
                "ban",
                "allow",
                "deny",
                "shadow",
                "durable",
                "maxKeys",
                "remember");
        ThrottlePolicy policy = ThrottlePolicy.of(TierJson.read(fields));
        Map<String, Tier> tiers =
                fields.get("tiers", all -> JsonFields.map(all, TierJson::read)).orElse(Map.of());
        for (Map.Entry<String, Tier> tier : tiers.entrySet()) {
            policy = policy.withTier(tier.getKey(), tier.getValue());
        }
        policy = fields.apply(policy, "ban", ThrottlePolicyJson::readBan, ThrottlePolicy::withBan);
        policy = policy.withAllow(fields.list("allow", JsonFields::text));
        policy = policy.withDeny(fields.list("deny", JsonFields::text));
        policy = fields.apply(policy, "shadow", JsonFields::booleanValue, ThrottlePolicy::withShadow);
        policy = fields.apply(policy, "durable", JsonFields::booleanValue, ThrottlePolicy::withDurable);
        policy = fields.apply(policy, "remember", JsonFields::duration, ThrottlePolicy::withRemember);
        return requireValid(fields.apply(policy, "maxKeys", JsonFields::longValue, ThrottlePolicy::withMaxKeys));
    }

    /** Applies the rules that only a finished policy can be held to. */
    public static ThrottlePolicy requireValid(ThrottlePolicy policy) {
        ObjectNode json = write(policy);
        if (json.has("remember") && !hasPartFullBucket(policy)) {
            throw new IllegalArgumentException("remember: applies only if a bucket has an \"initial\" below its burst");
        }
        int bytes = Json.bytes(json).length;
        if (bytes > MAX_BYTES) {
            throw Preconditions.invalid("policy", bytes, "bytes of JSON are more than the " + MAX_BYTES + " allowed");
        }
        return policy;
    }

    private static boolean hasPartFullBucket(ThrottlePolicy policy) {
        return Stream.concat(Stream.of(policy.usual()), policy.tiers().values().stream())
                .flatMap(tier ->
                        Stream.concat(Stream.of(tier), tier.schedule().stream().map(Shift::tier)))
                .flatMap(tier -> tier.limits().stream())
                .anyMatch(limit -> limit.initial() < limit.burst());
    }

    private static BanRule readBan(JsonNode json) {
        JsonFields fields = JsonFields.of(json, "after", "within", "for", "factor", "longest", "remember");
        BanRule rule = BanRule.of(
                fields.require("after", JsonFields::intValue),
                fields.require("within", JsonFields::duration),
                fields.require("for", JsonFields::duration));
        rule = fields.apply(rule, "factor", JsonFields::intValue, BanRule::withFactor);
        rule = fields.apply(rule, "longest", JsonFields::duration, BanRule::withLongest);
        return fields.apply(rule, "remember", JsonFields::duration, BanRule::withRemember);
    }

    public static ObjectNode write(ThrottlePolicy policy) {
        ObjectNode json = TierJson.write(policy.usual());
        policy.tiers().forEach((name, tier) -> json.withObjectProperty("tiers").set(name, TierJson.write(tier)));
        policy.ban().ifPresent(rule -> json.set("ban", write(rule)));
        policy.allow().forEach(entry -> json.withArrayProperty("allow").add(entry));
        policy.deny().forEach(entry -> json.withArrayProperty("deny").add(entry));
        if (policy.shadow()) {
            json.put("shadow", true);
        }
        if (policy.durable()) {
            json.put("durable", true);
        }
        ThrottlePolicy defaults = ThrottlePolicy.of(policy.usual());
        if (policy.maxKeys() != defaults.maxKeys()) {
            json.put("maxKeys", policy.maxKeys());
        }
        if (!policy.remember().equals(defaults.remember())) {
            json.put("remember", Durations.format(policy.remember()));
        }
        return json;
    }

    static ObjectNode write(BanRule rule) {
        BanRule defaults = BanRule.of(rule.after(), rule.within(), rule.length());
        ObjectNode json = Json.object()
                .put("after", rule.after())
                .put("within", Durations.format(rule.within()))
                .put("for", Durations.format(rule.length()));
        if (rule.factor() != defaults.factor()) {
            json.put("factor", rule.factor());
        }
        if (!rule.longest().equals(defaults.longest())) {
            json.put("longest", Durations.format(rule.longest()));
        }
        if (!rule.remember().equals(defaults.remember())) {
            json.put("remember", Durations.format(rule.remember()));
        }
        return json;
    }
}
