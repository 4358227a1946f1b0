package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Report;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Json;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Reads and writes the JSON of a report. */
public final class ReportJson {
    static final Function<JsonNode, Report.Scope> SCOPE = JsonFields.oneOf(Report.Scope.class);

    private static final Function<JsonNode, Report.Outcome> OUTCOME = JsonFields.oneOf(Report.Outcome.class);

    private ReportJson() {}

    public static Report read(JsonNode json) {
        JsonFields fields =
                JsonFields.of(json, "outcome", "for", "reason", "message", "response", "cost", "units", "scope");
        Optional<Report> fromOutcome = fields.get("outcome", OUTCOME).map(Report::of);
        Optional<Report> fromResponse = fields.get("response", ReportJson::readResponse);
        if (fromOutcome.isPresent() && fromResponse.isPresent()) {
            throw new IllegalArgumentException("outcome: a report has an \"outcome\" or a \"response\", not both");
        }
        Report report = fromOutcome.or(() -> fromResponse).orElseGet(Report::ok);
        report = fields.apply(report, "for", JsonFields::duration, Report::withDuration);
        report = fields.apply(report, "reason", JsonFields::text, Report::withReason);
        report = fields.apply(report, "message", JsonFields::text, Report::withMessage);
        report = fields.apply(report, "scope", SCOPE, Report::withScope);
        report = fields.apply(report, "cost", JsonFields::longValue, Report::withCost);
        for (Map.Entry<String, Long> unit : RequestJson.units(fields).entrySet()) {
            report = report.withUnits(unit.getKey(), unit.getValue());
        }
        return report;
    }

    public static ObjectNode write(Report report) {
        ObjectNode json = Json.object();
        report.outcome().ifPresent(outcome -> json.put("outcome", JsonFields.word(outcome)));
        report.response().ifPresent(response -> {
            ObjectNode written =
                    json.putObject("response").put("status", response.status()).put("body", response.body());
            response.headers().forEach(written.putObject("headers")::put);
        });
        report.duration().ifPresent(duration -> json.put("for", Durations.format(duration)));
        report.reason().ifPresent(reason -> json.put("reason", reason));
        report.message().ifPresent(message -> json.put("message", message));
        report.scope().ifPresent(scope -> json.put("scope", JsonFields.word(scope)));
        report.cost().ifPresent(cost -> json.put("cost", cost));
        return RequestJson.withUnits(json, report.units());
    }

    private static Report readResponse(JsonNode json) {
        JsonFields fields = JsonFields.of(json, "status", "headers", "body");
        return Report.response(
                fields.require("status", JsonFields::intValue),
                fields.get("headers", headers -> JsonFields.map(headers, ReportJson::readHeader))
                        .orElse(Map.of()),
                // Many HTTP clients hand over a body that is already parsed.
                fields.get("body", body -> body.isTextual() ? body.asText() : body.toString())
                        .orElse(""));
    }

    private static List<String> readHeader(JsonNode json) {
        return json.isArray() ? json.valueStream().map(JsonFields::text).toList() : List.of(JsonFields.text(json));
    }
}
