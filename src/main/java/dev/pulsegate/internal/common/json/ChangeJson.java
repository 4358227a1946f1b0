package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.ModeChange;
import java.util.OptionalDouble;
import java.util.function.Function;

/** A change of mode in JSON. */
public final class ChangeJson {
    private static final Function<JsonNode, ResourceState.Mode> MODE = Fields.oneOf(ResourceState.Mode.class);

    private ChangeJson() {}

    public static ObjectNode write(ModeChange change) {
        ObjectNode json = Json.object()
                .put("resource", change.resource())
                .put("at", AnswerJson.text(change.at()))
                .put("mode", Fields.word(change.mode()));
        change.reason().ifPresent(reason -> json.put("reason", reason));
        change.sleepingUntil().ifPresent(end -> json.put("sleepingUntil", AnswerJson.text(end)));
        change.ratePerSecond().ifPresent(rate -> json.put("ratePerSecond", rate));
        return json;
    }

    public static ModeChange read(JsonNode json) {
        return new ModeChange(
                json.required("resource").asText(),
                Fields.instant(json.required("at")),
                MODE.apply(json.required("mode")),
                json.optional("reason").map(JsonNode::asText),
                json.optional("sleepingUntil").map(Fields::instant),
                json.has("ratePerSecond")
                        ? OptionalDouble.of(json.required("ratePerSecond").doubleValue())
                        : OptionalDouble.empty());
    }
}
