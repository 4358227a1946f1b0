package dev.pulsegate.internal.store.format;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.core.pulsar.Delta;
import dev.pulsegate.internal.core.pulsar.Lease;
import dev.pulsegate.internal.core.pulsar.PlaceInLine;
import dev.pulsegate.internal.core.pulsar.PulsarEvent;
import java.time.Duration;
import java.util.function.Function;

/**
 * The stored form of events. Every name and position is written out here, so renaming a class or a field changes
 * nothing on disk. A later release may add a field or append to a row, and must then read its absence as well; any
 * other change takes a new type name.
 */
final class PulsarEventFormat {
    private PulsarEventFormat() {}

    static ObjectNode write(PulsarEvent event) {
        ObjectNode tree = Json.object();
        if (event instanceof PulsarEvent.Settled settled) {
            tree.put("type", "Settled");
            tree.set("balance", CheckpointFormat.write(settled.checkpoint()));
            tree.set("line", write(settled.line(), PulsarEventFormat::write));
            tree.set("leases", write(settled.leases(), PulsarEventFormat::write));
        } else if (event instanceof PulsarEvent.ModeChanged changed) {
            tree.put("type", "ModeChanged").set("mode", ModeFormat.write(changed.mode()));
        } else if (event instanceof PulsarEvent.Defined defined) {
            tree.put("type", "Defined")
                    .put("policy", PolicyJson.write(defined.policy()).toString());
            defined.template().ifPresent(template -> tree.put("template", template));
        } else if (event instanceof PulsarEvent.Configured configured) {
            tree.put("type", "Configured")
                    .put("policy", PolicyJson.write(configured.policy()).toString());
        } else if (event instanceof PulsarEvent.MemberPayload seen) {
            tree.put("type", "MemberPayload").put("member", seen.member());
            seen.payload().ifPresent(payload -> tree.put("payload", payload));
        } else {
            tree.put("type", "Deleted");
        }
        return tree;
    }

    static PulsarEvent read(JsonNode tree) {
        String type = tree.required("type").asText();
        return switch (type) {
            case "Settled" ->
                new PulsarEvent.Settled(
                        CheckpointFormat.read(tree.required("balance")),
                        readDelta(tree.required("line"), PulsarEventFormat::readPlace),
                        readDelta(tree.required("leases"), PulsarEventFormat::readLease));
            case "ModeChanged" -> new PulsarEvent.ModeChanged(ModeFormat.read(tree.required("mode")));
            case "Defined" -> new PulsarEvent.Defined(readPolicy(tree), Cbor.optionalText(tree, "template"));
            case "Configured" -> new PulsarEvent.Configured(readPolicy(tree));
            case "MemberPayload" ->
                new PulsarEvent.MemberPayload(tree.required("member").asText(), Cbor.optionalText(tree, "payload"));
            case "Deleted" -> new PulsarEvent.Deleted();
            default ->
                throw new IllegalArgumentException(
                        "the event " + Preconditions.quote(type) + " was stored by a newer Pulsegate");
        };
    }

    private static Policy readPolicy(JsonNode tree) {
        return PolicyJson.read(Json.parse(tree.required("policy").asText()));
    }

    private static <T> ObjectNode write(Delta<T> delta, Function<T, JsonNode> row) {
        ObjectNode tree = Json.object();
        tree.set("put", Cbor.array(delta.put(), row));
        tree.set("removed", Cbor.array(delta.removed(), tree::textNode));
        return tree;
    }

    private static <T> Delta<T> readDelta(JsonNode tree, Function<JsonNode, T> row) {
        return new Delta<>(Cbor.list(tree.required("put"), row), Cbor.list(tree.required("removed"), JsonNode::asText));
    }

    // Places and leases come by the thousand, so they are rows and not objects.

    private static ArrayNode write(PlaceInLine place) {
        ArrayNode row = JsonNodeFactory.instance
                .arrayNode(3)
                .add(place.id())
                .add(place.ticket())
                .add(CheckpointFormat.write(place.cost()));
        if (place.priority() != 0
                || !place.tenant().isEmpty()
                || place.claimant().isPresent()) {
            row.add(place.priority()).add(place.tenant());
        }
        place.claimant().map(LinkFormat::write).ifPresent(row::add);
        return row;
    }

    private static PlaceInLine readPlace(JsonNode row) {
        return new PlaceInLine(
                row.required(0).asText(),
                row.required(1).longValue(),
                CheckpointFormat.readCost(row.required(2)),
                row.path(3).intValue(),
                row.path(4).asText(),
                row.optional(5).map(LinkFormat::readClaimant));
    }

    /** The expiry is written as its distance from the grant, which is nearly the same on both scales. */
    private static ArrayNode write(Lease lease) {
        long length = lease.expires().nanos() - lease.granted().nanos();
        long wallLength =
                Duration.between(lease.granted().wall(), lease.expires().wall()).toNanos();
        ArrayNode row = JsonNodeFactory.instance
                .arrayNode(5)
                .add(write(lease.place()))
                .add(CheckpointFormat.write(lease.granted()))
                .add(length)
                .add(wallLength - length)
                .add(lease.reported());
        lease.linkPermit().map(LinkFormat::write).ifPresent(row::add);
        return row;
    }

    private static Lease readLease(JsonNode row) {
        Moment granted = CheckpointFormat.readMoment(row.required(1));
        long length = row.required(2).longValue();
        Moment expires = new Moment(
                granted.nanos() + length,
                granted.wall().plusNanos(length + row.required(3).longValue()));
        return new Lease(
                readPlace(row.required(0)),
                granted,
                expires,
                row.required(4).booleanValue(),
                row.optional(5).map(LinkFormat::readPermit));
    }
}
