package dev.pulsegate.internal.core.signal;

import dev.pulsegate.internal.core.signal.UpstreamError.Field;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Finds an error that came with a success status, as those of GraphQL, JSON-RPC, Slack and event streams do. A body is
 * an error only if its top level says so and holds nothing of its own. Any other body is data, even that of a stored
 * job with an {@code error}. Most bodies are ruled out without being parsed.
 */
final class ErrorInSuccess {
    /** What may stand beside {@code error} or {@code errors} in a body that is about this call. */
    private static final Set<String> ENVELOPE = Set.of(
            "data",
            "error",
            "errors",
            "extensions",
            "result",
            "warnings",
            "servedby",
            "docref",
            "request_id",
            "account_id",
            "user_id");
    /** A body of only these is an error if its code or status is one. */
    private static final Set<String> STATUS_ENVELOPE = Set.of(
            "status", "code", "message", "msg", "error", "error_code", "error_message", "result", "data", "type");

    private static final Set<String> FAILURES = Set.of("0", "error", "429");
    /** Google Maps puts these beside an empty result of any shape. */
    private static final Set<String> OVER_LIMIT = Set.of("OVER_QUERY_LIMIT", "OVER_DAILY_LIMIT");
    /** Alpha Vantage's rejection is a body with nothing but this notice. */
    private static final Pattern NOTICE = Pattern.compile("(?i)alpha ?vantage|standard API (?:call freq|rate limit)");

    private static final Field JSON_RPC = new Field("jsonrpc", "2.0");

    /** An error body with no {@code error} or {@code errors} member is never longer than this. */
    private static final int MAX_SHORT_BODY = 1024;

    private static final Pattern HAS_ERROR = Pattern.compile("\"errors?\"\\s*+:\\s*+(?:\\[\\s*+)?[{\"]");
    private static final Pattern EVENT_STREAM = Pattern.compile("\\s*+(?:event|data|id|retry)?:");
    private static final Pattern DATA = Pattern.compile("(?m)^data: ?(.*)");
    private static final Pattern ERROR_EVENT = Pattern.compile("(?m)^event: ?error$");
    private static final Pattern BETWEEN_EVENTS = Pattern.compile("\\r?\\n\\r?\\n");

    private ErrorInSuccess() {}

    static List<Field> find(String body) {
        if (EVENT_STREAM.matcher(body).lookingAt()) {
            return body.contains("error") ? inLastEvents(body) : List.of();
        }
        if (!hasError(body) && !(body.length() <= MAX_SHORT_BODY && mayBeRejection(body))) {
            return List.of();
        }
        ErrorJson json = ErrorJson.read(body);
        // A batch of JSON-RPC calls is an array, so it has no members.
        boolean error = json.members().isEmpty() ? json.fields().contains(JSON_RPC) : isError(json.members());
        return error && json.fields().stream().noneMatch(ErrorInSuccess::isFromAContract) ? json.fields() : List.of();
    }

    /** A blockchain node passes on the message of a smart contract, which may have a rate limit of its own. */
    private static boolean isFromAContract(Field field) {
        return field.value().startsWith("execution reverted");
    }

    private static boolean hasError(String body) {
        int first = body.indexOf("\"error");
        return first >= 0 && HAS_ERROR.matcher(body).find(first);
    }

    private static boolean mayBeRejection(String body) {
        String text = body.toLowerCase(Locale.ROOT);
        return text.contains("limit")
                || text.contains("request")
                || text.contains("throttl")
                || text.contains("quota")
                || text.contains("frequency")
                || text.contains("too many")
                || text.contains("429");
    }

    private static boolean isError(Map<String, String> members) {
        Set<String> names = members.keySet();
        String status = members.getOrDefault("status", members.getOrDefault("code", members.getOrDefault("type", "")));
        String notice = members.getOrDefault("note", members.getOrDefault("information", ""));
        boolean hasError = names.contains("error") || names.contains("errors");
        return (hasError && (ENVELOPE.containsAll(names) || names.contains("jsonrpc")))
                || "false".equals(members.get("ok"))
                || ("false".equals(members.get("success")) && !names.contains("id"))
                || !members.getOrDefault("retcode", "0").equals("0")
                || OVER_LIMIT.contains(status)
                || (STATUS_ENVELOPE.containsAll(names) && FAILURES.contains(status))
                || (names.size() == 1 && NOTICE.matcher(notice).find());
    }

    /** An error ends a stream, at most with a closing event after it. One further up did not stop the call. */
    private static List<Field> inLastEvents(String body) {
        String[] events = BETWEEN_EVENTS.split(body.strip(), -1);
        for (int i = events.length - 1; i >= Math.max(0, events.length - 3); i--) {
            List<Field> error = events[i].contains("error") ? inEvent(events[i]) : List.of();
            if (!error.isEmpty()) {
                return error;
            }
        }
        return List.of();
    }

    private static List<Field> inEvent(String event) {
        String data = String.join(
                "\n", DATA.matcher(event).results().map(line -> line.group(1)).toList());
        ErrorJson json = ErrorJson.read(data);
        if (ERROR_EVENT.matcher(event).find()) {
            return json.fields().isEmpty() ? List.of(new Field("message", data)) : json.fields();
        }
        Map<String, String> members = json.members();
        // OpenAI's Responses API puts the error inside the response that failed.
        Matcher error = HAS_ERROR.matcher(data);
        if ("response.failed".equals(members.get("type")) && error.find()) {
            return ErrorJson.read("{" + data.substring(error.start())).fields();
        }
        // OpenRouter adds it to a last chunk of the completion.
        boolean failedChunk = members.containsKey("choices") && members.containsKey("error");
        return failedChunk || "error".equals(members.get("type")) || isError(members) ? json.fields() : List.of();
    }
}
