package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.Spelling;
import java.time.DateTimeException;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads and writes the JSON of a policy. The output leaves out the defaults, and reads back as an equal policy. */
public final class PolicyJson {
    private static final Function<JsonNode, Limit.Window> WINDOW = JsonFields.oneOf(Limit.Window.class);
    private static final Function<JsonNode, Limit.Pace> PACE = JsonFields.oneOf(Limit.Pace.class);
    private static final Pattern TIME = Pattern.compile("(\\d?\\d)(:\\d\\d.*)");

    private PolicyJson() {}

    public static Policy read(JsonNode json) {
        JsonFields fields = JsonFields.of(
                json,
                "limits",
                "learn",
                "maxInFlight",
                "maxQueue",
                "lease",
                "payload",
                "adapt",
                "floor",
                "maxSleep",
                "probeInterval",
                "signals",
                "parent",
                "weight",
                "feedback",
                "pool");
        Optional<List<String>> pool = fields.get("pool", any -> true).map(any -> fields.list("pool", JsonFields::text));
        Policy policy = fields.list("limits", limit -> limit).isEmpty()
                ? withoutLimits(fields, pool).orElseGet(() -> Policy.of(readLimits(fields)))
                : Policy.of(readLimits(fields));
        policy = pool.map(policy::withPool).orElse(policy);
        policy = fields.apply(policy, "parent", JsonFields::text, Policy::withParent);
        policy = fields.apply(policy, "weight", JsonFields::intValue, Policy::withWeight);
        policy = fields.apply(policy, "feedback", ReportJson.SCOPE, Policy::withFeedback);
        policy = fields.apply(policy, "maxInFlight", JsonFields::intValue, Policy::withMaxInFlight);
        policy = fields.apply(policy, "learn", JsonFields::booleanValue, Policy::withLearn);
        policy = fields.apply(policy, "maxQueue", JsonFields::intValue, Policy::withMaxQueue);
        policy = fields.apply(policy, "lease", JsonFields::duration, Policy::withLease);
        policy = fields.apply(policy, "adapt", JsonFields::booleanValue, Policy::withAdapt);
        policy = fields.apply(policy, "floor", PolicyJson::readRate, Policy::withFloor);
        policy = fields.apply(policy, "maxSleep", JsonFields::duration, Policy::withMaxSleep);
        policy = fields.apply(policy, "probeInterval", JsonFields::duration, Policy::withProbeInterval);
        policy = policy.withSignals(fields.list("signals", SignalJson::read));
        return fields.apply(policy, "payload", JsonNode::toString, Policy::withPayload);
    }

    /** The start of a policy, from the first of the fields that can stand in for its limits. */
    private static Optional<Policy> withoutLimits(JsonFields fields, Optional<List<String>> pool) {
        return pool.map(Policy::ofPool)
                .or(() -> fields.get("parent", JsonFields::text).map(Policy::ofParent))
                .or(() -> fields.get("maxInFlight", JsonFields::intValue).map(Policy::ofMaxInFlight))
                .or(() -> fields.get("learn", JsonFields::booleanValue)
                        .filter(learn -> learn)
                        .map(learn -> Policy.learning()));
    }

    static List<Limit> readLimits(JsonFields fields) {
        return fields.requireList("limits", PolicyJson::readLimit);
    }

    private static Limit readLimit(JsonNode json) {
        if (!json.isObject()) {
            return Limit.sliding(JsonFields.text(json));
        }
        JsonFields fields = JsonFields.of(
                json, "rate", "window", "zone", "at", "burst", "initial", "pace", "gather", "margin", "unit");
        Limit limit = Limit.of(
                fields.require("rate", PolicyJson::readRate),
                fields.get("window", WINDOW).orElse(Limit.Window.SLIDING));
        limit = fields.apply(limit, "zone", PolicyJson::readZone, Limit::withZone);
        limit = fields.apply(limit, "at", PolicyJson::readTime, Limit::withResetTime);
        limit = fields.apply(limit, "burst", JsonFields::longValue, Limit::withBurst);
        limit = fields.apply(limit, "initial", JsonFields::longValue, Limit::withInitial);
        limit = fields.apply(limit, "pace", PACE, Limit::withPace);
        limit = fields.apply(limit, "gather", JsonFields::duration, Limit::withGather);
        limit = fields.apply(limit, "margin", JsonFields::duration, Limit::withMargin);
        return fields.apply(limit, "unit", JsonFields::text, Limit::withUnit);
    }

    private static Rate readRate(JsonNode json) {
        return Rate.parse(JsonFields.text(json));
    }

    static LocalTime readTime(JsonNode json) {
        String text = JsonFields.text(json).strip();
        Matcher parts = TIME.matcher(text);
        try {
            return text.equals("24:00")
                    ? LocalTime.MIDNIGHT
                    : LocalTime.parse(parts.matches() && parts.group(1).length() == 1 ? "0" + text : text);
        } catch (DateTimeParseException e) {
            throw new IllegalArgumentException(
                    Preconditions.quote(text) + " is not a time of day; write it like \"17:30\"", e);
        }
    }

    static ZoneId readZone(JsonNode json) {
        String name = Spelling.tidy(JsonFields.text(json));
        try {
            return ZoneId.of(ZoneId.getAvailableZoneIds().stream()
                    .filter(name.replace(' ', '_')::equalsIgnoreCase)
                    .findFirst()
                    .orElse(name));
        } catch (DateTimeException e) {
            throw new IllegalArgumentException(
                    Preconditions.quote(name) + " is not a time zone; write it like \"America/Los_Angeles\" or \"UTC\"",
                    e);
        }
    }

    public static ObjectNode write(Policy policy) {
        Policy defaults = Policy.learning();
        ObjectNode json = Json.object();
        ArrayNode limits = json.putArray("limits");
        policy.limits().forEach(limit -> limits.add(write(limit)));
        if (policy.learns()) {
            json.put("learn", true);
        }
        policy.parent().ifPresent(parent -> json.put("parent", parent));
        policy.pool().forEach(member -> json.withArrayProperty("pool").add(member));
        if (policy.weight() != defaults.weight()) {
            json.put("weight", policy.weight());
        }
        if (policy.feedback() != defaults.feedback()) {
            json.put("feedback", JsonFields.word(policy.feedback()));
        }
        policy.maxInFlight().ifPresent(max -> json.put("maxInFlight", max));
        if (policy.maxQueue() != defaults.maxQueue()) {
            json.put("maxQueue", policy.maxQueue());
        }
        if (!policy.lease().equals(defaults.lease())) {
            json.put("lease", Durations.format(policy.lease()));
        }
        if (!policy.adapts()) {
            json.put("adapt", false);
        }
        if (!policy.floor().equals(defaults.floor())) {
            json.put("floor", policy.floor().toString());
        }
        if (!policy.maxSleep().equals(defaults.maxSleep())) {
            json.put("maxSleep", Durations.format(policy.maxSleep()));
        }
        if (!policy.probeInterval().equals(defaults.probeInterval())) {
            json.put("probeInterval", Durations.format(policy.probeInterval()));
        }
        policy.signals().forEach(signal -> json.withArrayProperty("signals").add(SignalJson.write(signal)));
        policy.payload().ifPresent(payload -> json.putRawValue("payload", new RawValue(payload)));
        return json;
    }

    static JsonNode write(Limit limit) {
        Limit defaults = Limit.of(limit.rate(), limit.window());
        ObjectNode json = Json.object().put("rate", limit.rate().toString());
        if (limit.window() != Limit.Window.SLIDING) {
            json.put("window", JsonFields.word(limit.window()));
        }
        if (!limit.zone().equals(defaults.zone())) {
            json.put("zone", limit.zone().getId());
        }
        if (!limit.resetTime().equals(defaults.resetTime())) {
            json.put("at", limit.resetTime().toString());
        }
        if (limit.burst() != defaults.burst()) {
            json.put("burst", limit.burst());
        }
        if (limit.initial() != limit.burst()) {
            json.put("initial", limit.initial());
        }
        limit.pace().ifPresent(pace -> json.put("pace", JsonFields.word(pace)));
        limit.gather().ifPresent(gather -> json.put("gather", Durations.format(gather)));
        if (!limit.margin().equals(defaults.margin())) {
            json.put("margin", Durations.format(limit.margin()));
        }
        limit.unit().ifPresent(unit -> json.put("unit", unit));
        return json.size() == 1 ? json.required("rate") : json;
    }
}
