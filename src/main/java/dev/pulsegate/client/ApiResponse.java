package dev.pulsegate.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.net.http.HttpHeaders;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Optional;
import java.util.Set;

/** An HTTP response to an {@link ApiRequest}. It may come from a proxy, or from a server that is not Pulsegate. */
record ApiResponse(int status, HttpHeaders headers, JsonNode json) {
    private static final Set<Integer> TRANSIENT_STATUSES = Set.of(408, 429, 502, 503, 504);
    private static final int MAX_DETAIL = 300;

    static ApiResponse of(HttpResponse<byte[]> response) {
        JsonNode json;
        try {
            json = Json.parse(new String(response.body(), StandardCharsets.UTF_8));
        } catch (IllegalArgumentException notJson) {
            json = MissingNode.getInstance();
        }
        return new ApiResponse(response.statusCode(), response.headers(), json);
    }

    /** A verdict that refuses a check counts as an answer too, although its status is 429 or 403. */
    boolean isAnswer() {
        return status == 204
                || (status / 100 == 2 && json.isObject())
                || json.path("allowed").isBoolean();
    }

    /** The refusal, if this is one that every node of the cluster would give. */
    Optional<Refusal> refusal() {
        if (status == 401 || status == 403) {
            return Optional.of(RefusalRecord.permanent("", Refusal.Reason.UNAUTHORIZED, "the server " + summary()));
        }
        if (status / 100 != 4 || !json.hasNonNull("reason")) {
            return Optional.empty();
        }
        return Optional.of(
                AnswerJson.readRefusal(json, status == 429 ? Refusal.Reason.TIMEOUT : Refusal.Reason.UNAVAILABLE));
    }

    /** Whether a failure with this status tends to go away by itself. */
    boolean isTransient() {
        return TRANSIENT_STATUSES.contains(status);
    }

    /** When the response was sent, by the server's clock and rounded down to a second. */
    Optional<Instant> sentAt() {
        try {
            return headers.firstValue("Date")
                    .map(date -> DateTimeFormatter.RFC_1123_DATE_TIME.parse(date, Instant::from));
        } catch (DateTimeParseException e) {
            return Optional.empty();
        }
    }

    String summary() {
        String detail =
                Preconditions.oneLine(Preconditions.shorten(json.path("detail").asText(), MAX_DETAIL));
        return "answered " + status + (detail.isEmpty() ? ", and not as Pulsegate does" : ": " + detail);
    }
}
