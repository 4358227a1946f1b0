package dev.pulsegate.client;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;

/**
 * One request of the API.
 *
 * @param body made anew for each attempt
 * @param repeatable whether doing it twice comes to the same as doing it once
 * @param held for a request that the server holds, until when it waits, by {@link System#nanoTime}
 */
record ApiRequest(
        String method, RequestTarget target, Optional<Supplier<JsonNode>> body, boolean repeatable, OptionalLong held) {
    static ApiRequest repeatable(String method, RequestTarget target) {
        return new ApiRequest(method, target, Optional.empty(), true, OptionalLong.empty());
    }

    static ApiRequest once(String method, RequestTarget target) {
        return new ApiRequest(method, target, Optional.empty(), false, OptionalLong.empty());
    }

    static ApiRequest held(RequestTarget target, Supplier<JsonNode> body, long until) {
        return new ApiRequest("POST", target, Optional.of(body), true, OptionalLong.of(until));
    }

    ApiRequest with(JsonNode json) {
        return new ApiRequest(method, target, Optional.of(() -> json), repeatable, held);
    }
}
