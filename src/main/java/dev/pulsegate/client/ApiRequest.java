package dev.pulsegate.client;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;

/**
 * One request to Pulsegate's HTTP API.
 *
 * @param body built again for each attempt
 * @param repeatable whether the request is idempotent, and so safe to retry
 * @param heldUntil for a long poll, the {@link System#nanoTime} until which the server may hold the request
 */
record ApiRequest(
        String method,
        RequestTarget target,
        Optional<Supplier<JsonNode>> body,
        boolean repeatable,
        OptionalLong heldUntil) {
    static ApiRequest repeatable(String method, RequestTarget target) {
        return new ApiRequest(method, target, Optional.empty(), true, OptionalLong.empty());
    }

    static ApiRequest once(String method, RequestTarget target) {
        return new ApiRequest(method, target, Optional.empty(), false, OptionalLong.empty());
    }

    static ApiRequest longPoll(RequestTarget target, Supplier<JsonNode> body, long deadline) {
        return new ApiRequest("POST", target, Optional.of(body), true, OptionalLong.of(deadline));
    }

    ApiRequest with(JsonNode json) {
        return new ApiRequest(method, target, Optional.of(() -> json), repeatable, heldUntil);
    }
}
