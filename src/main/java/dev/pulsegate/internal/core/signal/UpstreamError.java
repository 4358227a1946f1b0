package dev.pulsegate.internal.core.signal;

import dev.pulsegate.Report;
import dev.pulsegate.internal.common.text.Preconditions;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An upstream's error as named text fields, whether it came as JSON, XML, plain text or headers. */
record UpstreamError(List<Field> fields) {
    /** The name is in lower case and without its path, because providers nest the same fields differently. */
    record Field(String name, String value) {}

    private static final List<String> CODES = List.of(
            "reason",
            "code",
            "errorcode",
            "error_code",
            "errcode",
            "error_name",
            "errortype",
            "error_type",
            "__type",
            "type",
            ".tag",
            "error",
            "status");
    private static final List<String> MESSAGES = List.of(
            "message",
            "error_message",
            "errormessage",
            "error_msg",
            "errmsg",
            "msg",
            "retmsg",
            "detail",
            "details",
            "error_description",
            "description",
            "info",
            "information",
            "note",
            "title",
            "errors",
            "error",
            "result");
    /** Where Google, HubSpot and the IETF's problem types name a limit. */
    private static final List<String> LIMIT_NAMES =
            List.of("quotaid", "quota_limit", "policyname", "violated-policies");

    private static final List<String> CODE_HEADERS =
            List.of("x-amzn-errortype", "x-amzn-query-error", "x-ms-error-code", "mediawiki-api-error");
    private static final Map<String, String> GRPC_CODES = Map.of("8", "RESOURCE_EXHAUSTED", "14", "grpc-unavailable");
    private static final int MAX_PLAIN_TEXT = 500;

    private static final Pattern JSON_START = Pattern.compile("\\s*+[{\\[]");
    private static final Pattern XML_ERROR = Pattern.compile("\\s*+(?:<\\?xml[^>]*+>\\s*+)?<Error>");
    // No XML parser: two elements are all that is needed, and so no entity is ever resolved.
    private static final Pattern XML_FIELD = Pattern.compile("<(Code|Message)>([^<]*+)</");
    private static final Pattern AFTER_CODE = Pattern.compile("(?s)[:;,].*");
    private static final Pattern SEPARATORS = Pattern.compile("[-_ ]");

    /** It has no fields if the response is a success with no error inside. */
    static UpstreamError of(Report.Response response) {
        Map<String, String> headers = response.headers();
        boolean failed = response.status() >= 400;
        List<Field> fields = new ArrayList<>(
                failed || XML_ERROR.matcher(response.body()).lookingAt()
                        ? inBody(response.body())
                        : ErrorInSuccess.find(response.body()));
        if (failed || !fields.isEmpty()) {
            for (String name : CODE_HEADERS) {
                Optional.ofNullable(headers.get(name)).ifPresent(code -> fields.add(new Field("code", code)));
            }
        }
        // gRPC always answers with a 200.
        String grpc = GRPC_CODES.get(headers.getOrDefault("grpc-status", ""));
        if (grpc != null) {
            fields.add(new Field("code", grpc));
            fields.add(new Field(
                    "message", headers.getOrDefault("grpc-message", "").replace("%20", " ")));
        }
        return new UpstreamError(fields);
    }

    private static List<Field> inBody(String whole) {
        // Azure Storage starts with a byte order mark.
        String body = whole.startsWith("\uFEFF") ? whole.substring(1) : whole;
        if (JSON_START.matcher(body).lookingAt()) {
            return ErrorJson.read(body).fields();
        }
        if (body.indexOf('<') >= 0) {
            return XML_FIELD
                    .matcher(body)
                    .results()
                    .map(element -> new Field(element.group(1).toLowerCase(Locale.ROOT), element.group(2)))
                    .toList();
        }
        return body.length() <= MAX_PLAIN_TEXT ? List.of(new Field("message", body)) : List.of();
    }

    /** Codes for {@link #code}, which ignores letter case and separators. */
    static Set<String> codes(String... codes) {
        return Stream.of(codes).map(UpstreamError::normalized).collect(Collectors.toUnmodifiableSet());
    }

    /** The first of the error's codes that is a known one, as the upstream spells it. */
    Optional<String> code(Set<String> known) {
        return code(code -> known.contains(normalized(code)));
    }

    /** The first code, as opposed to a sentence in the place of one, in which the pattern is found. */
    Optional<String> code(Pattern part) {
        return code(
                code -> code.indexOf(' ') < 0 && part.matcher(normalized(code)).find());
    }

    private Optional<String> code(Predicate<String> wanted) {
        return fields.isEmpty()
                ? Optional.empty()
                : all(CODES).map(UpstreamError::unqualified).filter(wanted).findFirst();
    }

    /** Its codes, its messages and the names of its limits. */
    Stream<String> descriptions() {
        return Stream.of(LIMIT_NAMES, CODES, MESSAGES).flatMap(this::all);
    }

    /** The first match in any of the error's messages. */
    Optional<MatchResult> findInMessages(Pattern phrase) {
        return fields.isEmpty()
                ? Optional.empty()
                : all(MESSAGES)
                        .map(phrase::matcher)
                        .filter(Matcher::find)
                        .findFirst()
                        .map(Matcher::toMatchResult);
    }

    Optional<String> message() {
        return all(MESSAGES)
                .map(text -> Preconditions.oneLine(text).strip())
                .filter(text -> !text.isEmpty())
                .findFirst();
    }

    boolean has(String name, String value) {
        return fields.contains(new Field(name, value));
    }

    Stream<String> all(String name) {
        return fields.stream().filter(field -> field.name().equals(name)).map(Field::value);
    }

    private Stream<String> all(List<String> names) {
        return names.stream().flatMap(this::all);
    }

    /** AWS writes {@code namespace#Code:uri} and {@code Code;Sender}; an IETF problem type is {@code uri#code}. */
    private static String unqualified(String code) {
        return AFTER_CODE
                .matcher(code.substring(code.indexOf('#') + 1))
                .replaceFirst("")
                .strip();
    }

    private static String normalized(String code) {
        return SEPARATORS.matcher(code).replaceAll("").toLowerCase(Locale.ROOT);
    }
}
