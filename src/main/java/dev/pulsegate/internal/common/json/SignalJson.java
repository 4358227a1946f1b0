package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Report;
import dev.pulsegate.Signal;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import java.util.function.Function;

/** Reads and writes the JSON of one of a policy's {@code signals}. */
final class SignalJson {
    private static final Function<JsonNode, Report.Outcome> OUTCOME = JsonFields.oneOf(Report.Outcome.class);

    private SignalJson() {}

    static Signal read(JsonNode json) {
        JsonFields fields = JsonFields.of(json, "status", "header", "body", "outcome", "for");
        Signal signal = Signal.of(fields.require("outcome", OUTCOME));
        signal = fields.apply(signal, "status", JsonFields::intValue, Signal::withStatus);
        signal = fields.apply(signal, "header", JsonFields::text, Signal::withHeader);
        signal = fields.apply(signal, "body", JsonFields::text, Signal::withBody);
        return fields.apply(signal, "for", JsonFields::duration, Signal::withDuration);
    }

    static ObjectNode write(Signal signal) {
        ObjectNode json = Json.object();
        signal.status().ifPresent(status -> json.put("status", status));
        signal.header().ifPresent(header -> json.put("header", header));
        signal.body().ifPresent(body -> json.put("body", body));
        json.put("outcome", JsonFields.word(signal.outcome()));
        signal.duration().ifPresent(duration -> json.put("for", Durations.format(duration)));
        return json;
    }
}
