package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.pulsegate.Limit;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.Refusal;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.LearnedRecord;
import dev.pulsegate.internal.common.value.LimitRecord;
import dev.pulsegate.internal.common.value.PermitRecord;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.StateRecord;
import dev.pulsegate.internal.common.value.TotalsRecord;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads and writes the JSON of a permit, a refusal and a resource's state. */
public final class AnswerJson {
    private static final MathContext RATE_DIGITS = new MathContext(6);
    private static final Function<JsonNode, ResourceState.Mode> MODE = JsonFields.oneOf(ResourceState.Mode.class);

    private AnswerJson() {}

    public static ObjectNode write(Permit permit) {
        ObjectNode json = Json.object()
                .put("id", permit.id())
                .put("grantedAt", text(permit.grantedAt()))
                .put("expiresAt", text(permit.expiresAt()));
        permit.member().ifPresent(member -> json.put("member", member));
        permit.payload().ifPresent(payload -> json.putRawValue("payload", new RawValue(payload)));
        return json;
    }

    public static Permit readPermit(JsonNode json) {
        return new PermitRecord(
                json.required("id").asText(),
                JsonFields.instant(json.required("grantedAt")),
                JsonFields.instant(json.required("expiresAt")),
                json.optional("payload")
                        .filter(payload -> !payload.isNull())
                        .map(payload -> new String(Json.bytes(payload), StandardCharsets.UTF_8)),
                json.optional("member").filter(JsonNode::isTextual).map(JsonNode::asText),
                false);
    }

    static ObjectNode write(Refusal refusal) {
        ObjectNode json = Json.object();
        if (!refusal.id().isEmpty()) {
            json.put("id", refusal.id());
        }
        json.put("reason", JsonFields.word(refusal.reason())).put("message", refusal.message());
        return refusal.retryAfter().isZero()
                ? json
                : json.put("retryAfter", Durations.formatInMillis(refusal.retryAfter()));
    }

    /** Reads an error body that has a reason. A reason that only a newer release knows is read as {@code otherwise}. */
    public static Refusal readRefusal(JsonNode problem, Refusal.Reason otherwise) {
        return new RefusalRecord(
                "",
                knownConstant(problem.path("reason"), Refusal.Reason.class).orElse(otherwise),
                retryAfter(problem),
                Preconditions.oneLine(problem.path("detail").asText()));
    }

    static Duration retryAfter(JsonNode json) {
        return json.hasNonNull("retryAfter") ? JsonFields.duration(json.required("retryAfter")) : Duration.ZERO;
    }

    static <E extends Enum<E>> Optional<E> knownConstant(JsonNode word, Class<E> type) {
        return Stream.of(type.getEnumConstants())
                .filter(constant -> JsonFields.word(constant).equals(word.asText()))
                .findFirst();
    }

    public static ObjectNode write(ResourceState state) {
        ObjectNode json = Json.object().put("name", state.name()).put("mode", JsonFields.word(state.mode()));
        state.template().ifPresent(template -> json.put("template", template));
        state.sleepingUntil().ifPresent(end -> json.put("sleepingUntil", text(end)));
        state.reason().ifPresent(reason -> json.put("reason", reason));
        state.message().ifPresent(message -> json.put("message", message));
        json.set("policy", PolicyJson.write(state.policy()));
        json.put("queued", state.queued())
                .put("away", state.away())
                .put("inFlight", state.inFlight())
                .put("ratePerSecond", roundedOrNull(state.ratePerSecond()))
                .put("node", state.node());
        ArrayNode limits = json.putArray("limits");
        state.limits().forEach(each -> limits.add(write(each)));
        json.set("totals", write(state.totals()));
        ArrayNode learned = json.putArray("learned");
        state.learned().forEach(each -> learned.add(write(each)));
        state.waitingOn().ifPresent(text -> json.put("waitingOn", text));
        return json;
    }

    static ObjectNode write(ResourceState.LimitState state) {
        Limit limit = state.limit();
        ObjectNode json = Json.object().put("rate", limit.rate().toString());
        limit.unit().ifPresent(unit -> json.put("unit", unit));
        return json.put("capacity", limit.burst())
                .put("periodSeconds", limit.rate().period().toNanos() / 1e9)
                .put("remaining", state.remaining())
                .put("resetsAt", text(state.resetsAt()));
    }

    static ObjectNode write(ResourceState.Totals totals) {
        ObjectNode json = Json.object()
                .put("granted", totals.granted())
                .put("refused", totals.refused())
                .put("slowDowns", totals.slowDowns())
                .put("sleeps", totals.sleeps());
        return totals.tokens() > 0 ? json.put("tokens", totals.tokens()) : json;
    }

    /** JSON has no infinity. */
    private static @Nullable Double roundedOrNull(double rate) {
        return Double.isInfinite(rate) ? null : new BigDecimal(rate, RATE_DIGITS).doubleValue();
    }

    static ObjectNode write(ResourceState.Learned learned) {
        ObjectNode json = Json.object().put("of", learned.of());
        learned.rate().ifPresent(rate -> json.put("limit", rate.toString()));
        learned.maxInFlight().ifPresent(max -> json.put("limit", max));
        return json.put("from", JsonFields.word(learned.from()));
    }

    /**
     * Ignores fields that it does not know, since a newer release may have written them. Release 0.1.0 writes neither
     * {@code learned} nor {@code waitingOn}.
     */
    public static ResourceState readState(JsonNode json) {
        Policy policy = UnknownFieldException.readIgnoringUnknown(json.required("policy"), PolicyJson::read);
        List<ResourceState.LimitState> limits = new ArrayList<>();
        for (JsonNode limit : json.required("limits")) {
            limits.add(new LimitRecord(
                    policy.limits().get(limits.size()),
                    limit.required("remaining").longValue(),
                    JsonFields.instant(limit.required("resetsAt"))));
        }
        JsonNode totals = json.required("totals");
        return new StateRecord(
                json.required("name").asText(),
                json.optional("template").map(JsonNode::asText),
                MODE.apply(json.required("mode")),
                json.optional("sleepingUntil").map(JsonFields::instant),
                json.optional("reason").map(JsonNode::asText),
                json.optional("message").map(JsonNode::asText),
                policy,
                json.required("queued").intValue(),
                json.required("away").intValue(),
                json.required("inFlight").intValue(),
                json.hasNonNull("ratePerSecond")
                        ? json.required("ratePerSecond").doubleValue()
                        : Double.POSITIVE_INFINITY,
                json.required("node").asText(),
                List.copyOf(limits),
                new TotalsRecord(
                        totals.required("granted").longValue(),
                        totals.required("refused").longValue(),
                        totals.required("slowDowns").longValue(),
                        totals.required("sleeps").longValue(),
                        totals.path("tokens").longValue()),
                json.path("learned")
                        .valueStream()
                        .flatMap(each -> readLearned(each).stream())
                        .toList(),
                json.optional("waitingOn").filter(JsonNode::isTextual).map(JsonNode::asText));
    }

    /**
     * Empty if only a newer release knows the source. The JSON type of the limit tells a rate from an in-flight limit,
     * because a user's unit may also be named in-flight.
     */
    private static Optional<ResourceState.Learned> readLearned(JsonNode json) {
        JsonNode limit = json.path("limit");
        return knownConstant(json.path("from"), ResourceState.Learned.Source.class)
                .map(from -> limit.isNumber()
                        ? LearnedRecord.ofInFlight(limit.intValue(), from)
                        : LearnedRecord.ofRate(json.required("of").asText(), Rate.parse(limit.asText()), from));
    }

    /** Formats an instant to the microsecond, which is the most precision that many languages' parsers accept. */
    static String text(Instant instant) {
        // Instant.toString is avoided because it takes longer than deciding a check does.
        LocalDateTime time =
                LocalDateTime.ofEpochSecond(instant.getEpochSecond(), instant.getNano() / 1000 * 1000, ZoneOffset.UTC);
        return time + (time.getSecond() == 0 && time.getNano() == 0 ? ":00Z" : "Z");
    }
}
