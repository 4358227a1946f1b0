package dev.pulsegate.internal.store.format;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.core.link.Chain;
import dev.pulsegate.internal.core.link.Claimant;
import dev.pulsegate.internal.core.link.LinkPermit;
import dev.pulsegate.internal.core.link.LinksRecorded;
import java.util.Map;
import java.util.TreeMap;

/** The stored form of links, claimants and links' permits. The rules of {@link PulsarEventFormat} apply. */
public final class LinkFormat {
    private LinkFormat() {}

    static ObjectNode write(LinksRecorded event) {
        ObjectNode tree = Json.object();
        ObjectNode links = tree.putObject("links");
        new TreeMap<>(event.byResource())
                .forEach((name, targets) -> links.set(name, Cbor.array(targets, tree::textNode)));
        return tree;
    }

    static LinksRecorded readRecorded(JsonNode tree) {
        return new LinksRecorded(
                Map.copyOf(JsonFields.map(tree.required("links"), targets -> Cbor.list(targets, JsonNode::asText))));
    }

    /** The weight, and then the chain. A message between nodes has the same form. */
    public static ArrayNode write(Claimant claimant) {
        ArrayNode row = JsonNodeFactory.instance.arrayNode().add(claimant.weight());
        claimant.chain().names().forEach(row::add);
        return row;
    }

    public static Claimant readClaimant(JsonNode row) {
        return new Claimant(
                new Chain(row.valueStream().skip(1).map(JsonNode::asText).toList()),
                row.required(0).intValue());
    }

    static ArrayNode write(LinkPermit permit) {
        return JsonNodeFactory.instance
                .arrayNode(5)
                .add(permit.link())
                .add(permit.id())
                .add(permit.fromPool())
                .add(permit.member().orElse(null))
                .add(permit.slotExpires().map(Cbor::nanos).orElse(null));
    }

    static LinkPermit readPermit(JsonNode row) {
        return new LinkPermit(
                row.required(0).asText(),
                row.required(1).asText(),
                row.required(2).booleanValue(),
                row.optional(3).filter(JsonNode::isTextual).map(JsonNode::asText),
                row.optional(4).filter(JsonNode::isNumber).map(Cbor::instant));
    }
}
