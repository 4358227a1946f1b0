package dev.pulsegate;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;

/** Pulsegate's answer to a request, which is either a {@link Permit} or a {@link Refusal}. */
public sealed interface Answer permits Permit, Refusal {
    /** The id of the request. If the caller set none, Pulsegate generated it. */
    String id();

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
