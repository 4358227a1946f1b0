package dev.pulsegate.internal.store.format;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BinaryNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.text.Varints;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.core.throttle.PartitionEvent;
import java.util.ArrayList;
import java.util.List;

/** The stored form of a partition's event. The rules of {@link PulsarEventFormat} apply. */
final class PartitionEventFormat {
    private PartitionEventFormat() {}

    static ObjectNode write(PartitionEvent event) {
        Varints.Writer rows = new Varints.Writer(
                event.rows().stream().mapToInt(row -> row.length + 2).sum() + 16);
        event.rows().forEach(rows::chunk);
        return CheckpointFormat.write(event.mark())
                .put("generation", event.generation())
                .put("allowed", event.totals().allowed())
                .put("refused", event.totals().refused())
                .put("bans", event.totals().bans())
                .put("rows", rows.bytes());
    }

    static PartitionEvent read(JsonNode tree) {
        List<byte[]> rows = new ArrayList<>();
        Varints.Reader packed = new Varints.Reader(((BinaryNode) tree.required("rows")).binaryValue());
        while (packed.hasMore()) {
            rows.add(packed.chunk());
        }
        return new PartitionEvent(
                Cbor.number(tree, "generation"),
                CheckpointFormat.readMark(tree),
                new ThrottleSummary.Counts(
                        Cbor.number(tree, "allowed"), Cbor.number(tree, "refused"), Cbor.number(tree, "bans")),
                rows);
    }
}
