package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Policy;
import java.util.List;
import java.util.stream.Collectors;

/** Describes a policy in one log line, with its settings named as in JSON. */
public final class PolicySummary {
    private PolicySummary() {}

    /** A payload may hold credentials and a signal rule any text, so neither is printed. */
    public static String of(Policy policy) {
        ObjectNode settings = PolicyJson.write(policy).remove(List.of("limits", "payload"));
        return (policy.limits().isEmpty() ? "no limits" : "limits are " + policy.limits())
                + settings.propertyStream()
                        .map(field -> ", " + field.getKey() + " " + brief(field.getValue()))
                        .collect(Collectors.joining())
                + (policy.payload().isPresent() ? ", with a payload" : "");
    }

    private static String brief(JsonNode value) {
        return value.isArray() ? "(" + value.size() + ")" : value.asText();
    }
}
