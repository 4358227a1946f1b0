package dev.pulsegate.internal.store.format;

import static dev.pulsegate.internal.store.format.Cbor.number;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.LimitStatement;
import dev.pulsegate.internal.core.adapt.ControllerSnapshot;
import dev.pulsegate.internal.core.adapt.DatedStatement;
import java.time.Duration;
import java.util.OptionalLong;

/** The stored form of a {@link ControllerSnapshot}. The rules of {@link PulsarEventFormat} apply. */
final class ControllerSnapshotFormat {
    private ControllerSnapshotFormat() {}

    static ObjectNode write(ControllerSnapshot snapshot) {
        return Json.object()
                .put("peak", snapshot.peak())
                .put("costsDiffer", snapshot.costsDiffer())
                .set("statements", Cbor.array(snapshot.statements(), ControllerSnapshotFormat::write));
    }

    static ControllerSnapshot read(JsonNode tree) {
        return new ControllerSnapshot(
                tree.required("peak").doubleValue(),
                tree.required("costsDiffer").booleanValue(),
                Cbor.list(tree.required("statements"), ControllerSnapshotFormat::readStatement));
    }

    private static ObjectNode write(DatedStatement dated) {
        LimitStatement statement = dated.statement();
        ObjectNode tree = Json.object()
                .put("calledAt", dated.calledAt())
                .put("heardAt", dated.reportedAt())
                .put("name", statement.name())
                .put("unit", statement.unit())
                .put("scope", statement.scope())
                .put("bucket", statement.kind() == LimitStatement.Counting.BUCKET);
        statement.limit().ifPresent(limit -> tree.put("limit", limit));
        statement.period().ifPresent(period -> tree.put("period", period.toNanos()));
        statement.remaining().ifPresent(remaining -> tree.put("remaining", remaining));
        statement
                .reset()
                .ifPresent(reset -> tree.put("reset", reset.after().toNanos())
                        .put("slack", reset.slack().toNanos()));
        return tree;
    }

    private static DatedStatement readStatement(JsonNode tree) {
        LimitStatement statement = new LimitStatement(
                tree.required("name").asText(),
                tree.required("unit").asText(),
                tree.required("scope").asText(),
                tree.required("bucket").booleanValue()
                        ? LimitStatement.Counting.BUCKET
                        : LimitStatement.Counting.WINDOW,
                optionalNumber(tree, "limit"),
                tree.optional("period").map(ControllerSnapshotFormat::duration),
                optionalNumber(tree, "remaining"),
                tree.optional("reset")
                        .map(after -> new LimitStatement.ResetTime(duration(after), duration(tree.required("slack")))));
        return new DatedStatement(statement, number(tree, "calledAt"), number(tree, "heardAt"));
    }

    private static OptionalLong optionalNumber(JsonNode tree, String name) {
        return tree.has(name) ? OptionalLong.of(number(tree, name)) : OptionalLong.empty();
    }

    private static Duration duration(JsonNode nanos) {
        return Duration.ofNanos(nanos.longValue());
    }
}
