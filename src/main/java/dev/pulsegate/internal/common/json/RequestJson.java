package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Request;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Spelling;
import java.util.Map;

/** Reads and writes the JSON of a request for a permit. */
public final class RequestJson {
    private RequestJson() {}

    public static Request read(JsonNode json) {
        JsonFields fields = JsonFields.of(json, "id", "wait", "cost", "units", "priority", "tenant");
        Request request = fields.apply(Request.create(), "id", JsonFields::text, Request::withId);
        request = fields.apply(request, "wait", JsonFields::duration, Request::withMaxWait);
        request = fields.apply(request, "cost", JsonFields::longValue, Request::withCost);
        request = fields.apply(request, "priority", RequestJson::readPriority, Request::withPriority);
        request = fields.apply(request, "tenant", JsonFields::text, Request::withTenant);
        for (Map.Entry<String, Long> unit : units(fields).entrySet()) {
            request = request.withUnits(unit.getKey(), unit.getValue());
        }
        return request;
    }

    public static ObjectNode write(Request request) {
        ObjectNode json =
                Json.object().put("wait", Durations.format(request.maxWait())).put("cost", request.cost());
        request.id().ifPresent(id -> json.put("id", id));
        if (request.priority() != 0) {
            json.put("priority", request.priority());
        }
        if (!request.tenant().isEmpty()) {
            json.put("tenant", request.tenant());
        }
        return withUnits(json, request.units());
    }

    private static int readPriority(JsonNode json) {
        return switch (Spelling.plain(json.asText())) {
            case "high" -> 1;
            case "normal" -> 0;
            case "low" -> -1;
            default -> JsonFields.intValue(json);
        };
    }

    static ObjectNode withUnits(ObjectNode json, Map<String, Long> units) {
        if (!units.isEmpty()) {
            units.forEach(json.putObject("units")::put);
        }
        return json;
    }

    static Map<String, Long> units(JsonFields fields) {
        return fields.get("units", units -> JsonFields.map(units, JsonFields::longValue))
                .orElse(Map.of());
    }
}
