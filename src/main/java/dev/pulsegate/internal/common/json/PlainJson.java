package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.POJONode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.pulsegate.Answer;
import dev.pulsegate.BanRule;
import dev.pulsegate.Limit;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Shift;
import dev.pulsegate.Signal;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.Tier;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.text.Json;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The JSON of the public types as maps, lists, strings and numbers, for their {@code @JsonValue} methods. Any mapper of
 * Jackson 2 or 3 writes those without a module, whereas Jackson 3 takes a {@link JsonNode} of Jackson 2 for a bean.
 */
public final class PlainJson {
    private PlainJson() {}

    public static Object of(ResourceState state) {
        return fields(AnswerJson.write(state));
    }

    public static Object of(ResourceState.LimitState limit) {
        return fields(AnswerJson.write(limit));
    }

    public static Object of(ResourceState.Learned learned) {
        return fields(AnswerJson.write(learned));
    }

    public static Object of(ResourceState.Totals totals) {
        return fields(AnswerJson.write(totals));
    }

    public static Object of(Answer answer) {
        return fields(answer instanceof Permit permit ? AnswerJson.write(permit) : AnswerJson.write((Refusal) answer));
    }

    public static Object of(Policy policy) {
        return fields(PolicyJson.write(policy));
    }

    public static Object of(Limit limit) {
        JsonNode json = PolicyJson.write(limit);
        return json.isTextual() ? json.textValue() : fields(json);
    }

    public static Object of(Signal signal) {
        return fields(SignalJson.write(signal));
    }

    public static Object of(ThrottleState state) {
        return fields(ThrottleStateJson.write(state));
    }

    public static Object of(ThrottleState.Totals totals) {
        return fields(ThrottleStateJson.write(totals));
    }

    public static Object of(ThrottleState.RefusedKey refused) {
        return fields(ThrottleStateJson.write(refused));
    }

    public static Object of(ThrottleState.BannedKey ban) {
        return fields(ThrottleStateJson.write(ban));
    }

    public static Object of(ThrottlePolicy policy) {
        return fields(ThrottlePolicyJson.write(policy));
    }

    public static Object of(BanRule rule) {
        return fields(ThrottlePolicyJson.write(rule));
    }

    public static Object of(Tier tier) {
        return fields(TierJson.write(tier));
    }

    public static Object of(Shift shift) {
        return fields(TierJson.write(shift));
    }

    /** Over HTTP the caller knows the key, and a verdict that is undecided is an error. Here both are fields. */
    public static Object of(Verdict verdict) {
        ObjectNode json = Json.object().put("key", verdict.key()).setAll(CheckJson.write(verdict));
        verdict.refusal().ifPresent(refusal -> json.set("refusal", AnswerJson.write(refusal)));
        return fields(json);
    }

    private static Map<String, @Nullable Object> fields(JsonNode object) {
        Map<String, @Nullable Object> fields = new LinkedHashMap<>();
        object.properties().forEach(field -> fields.put(field.getKey(), plain(field.getValue())));
        return fields;
    }

    private static @Nullable Object plain(JsonNode json) {
        if (json instanceof POJONode holder && holder.getPojo() instanceof RawValue payload) {
            return plain(Json.parse(String.valueOf(payload.rawValue())));
        }
        return switch (json.getNodeType()) {
            case OBJECT -> fields(json);
            case ARRAY -> json.valueStream().map(PlainJson::plain).toList();
            case NUMBER -> json.numberValue();
            case BOOLEAN -> json.booleanValue();
            default -> json.textValue();
        };
    }
}
