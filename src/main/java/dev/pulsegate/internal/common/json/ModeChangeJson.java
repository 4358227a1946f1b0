package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.ModeChange;
import java.util.OptionalDouble;
import java.util.function.Function;

/** Reads and writes the JSON of a change of mode. */
public final class ModeChangeJson {
    private static final Function<JsonNode, ResourceState.Mode> MODE = JsonFields.oneOf(ResourceState.Mode.class);

    private ModeChangeJson() {}

    public static ObjectNode write(ModeChange change) {
        ObjectNode json = Json.object()
                .put("resource", change.resource())
                .put("at", AnswerJson.text(change.at()))
                .put("mode", JsonFields.word(change.mode()));
        change.reason().ifPresent(reason -> json.put("reason", reason));
        change.sleepingUntil().ifPresent(end -> json.put("sleepingUntil", AnswerJson.text(end)));
        change.ratePerSecond().ifPresent(rate -> json.put("ratePerSecond", rate));
        return json;
    }

    public static ModeChange read(JsonNode json) {
        return new ModeChange(
                json.required("resource").asText(),
                JsonFields.instant(json.required("at")),
                MODE.apply(json.required("mode")),
                json.optional("reason").map(JsonNode::asText),
                json.optional("sleepingUntil").map(JsonFields::instant),
                json.has("ratePerSecond")
                        ? OptionalDouble.of(json.required("ratePerSecond").doubleValue())
                        : OptionalDouble.empty());
    }
}
