package dev.pulsegate.internal.store.format;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.value.UnitNames;
import dev.pulsegate.internal.core.adapt.RateCut;
import dev.pulsegate.internal.core.adapt.RateCuts;
import dev.pulsegate.internal.core.pulsar.PulsarMode;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The stored form of a {@link PulsarMode}. The rules of {@link PulsarEventFormat} apply. */
final class ModeFormat {
    private ModeFormat() {}

    static ObjectNode write(PulsarMode mode) {
        ObjectNode tree = Json.object();
        if (mode instanceof PulsarMode.Sleeping sleeping) {
            tree.put("type", "Sleeping").put("since", sleeping.since());
            sleeping.end().ifPresent(end -> tree.set("end", CheckpointFormat.write(end)));
            tree.set("interrupted", write(sleeping.interrupted()));
        } else if (mode instanceof PulsarMode.SlowDown slow) {
            List<ObjectNode> cuts = slow.cuts().byUnit().entrySet().stream()
                    .map(cut -> write(cut.getKey(), cut.getValue()))
                    .toList();
            tree.put("type", "SlowDown").set("cut", cuts.get(0));
            if (cuts.size() > 1) {
                tree.putArray("others").addAll(cuts.subList(1, cuts.size()));
            }
        } else {
            tree.put("type", "Normal");
        }
        mode.cause().reason().ifPresent(reason -> tree.put("reason", reason));
        mode.cause().message().ifPresent(message -> tree.put("message", message));
        return tree;
    }

    static PulsarMode read(JsonNode tree) {
        PulsarMode.Cause cause =
                new PulsarMode.Cause(Cbor.optionalText(tree, "reason"), Cbor.optionalText(tree, "message"));
        String type = tree.required("type").asText();
        return switch (type) {
            case "Normal" -> new PulsarMode.Normal();
            case "SlowDown" -> new PulsarMode.SlowDown(readCuts(tree), cause);
            case "Sleeping" ->
                new PulsarMode.Sleeping(
                        Cbor.number(tree, "since"),
                        tree.optional("end").map(CheckpointFormat::readMoment),
                        cause,
                        read(tree.required("interrupted")));
            default ->
                throw new IllegalArgumentException(
                        "the mode " + Preconditions.quote(type) + " was stored by a newer Pulsegate");
        };
    }

    private static ObjectNode write(String unit, RateCut cut) {
        ObjectNode tree =
                unit.equals(UnitNames.LEADING) ? Json.object() : Json.object().put("unit", unit);
        return tree.put("at", cut.at())
                .put("resumeAt", cut.resumeAt())
                .put("trialUntil", cut.trialUntil())
                .put("growFrom", cut.growFrom())
                .put("plateauUntil", cut.plateauUntil())
                .put("rate", cut.rate())
                .put("stride", cut.stride())
                .put("window", cut.window())
                .put("confirmations", cut.confirmations());
    }

    private static RateCuts readCuts(JsonNode mode) {
        return RateCuts.of(Stream.concat(
                        Stream.of(mode.required("cut")), mode.path("others").valueStream())
                .collect(Collectors.toMap(
                        cut -> Cbor.optionalText(cut, "unit").orElse(UnitNames.LEADING), ModeFormat::readCut)));
    }

    private static RateCut readCut(JsonNode tree) {
        return new RateCut(
                Cbor.number(tree, "at"),
                Cbor.number(tree, "resumeAt"),
                Cbor.number(tree, "trialUntil"),
                Cbor.number(tree, "growFrom"),
                Cbor.number(tree, "plateauUntil"),
                tree.required("rate").doubleValue(),
                Cbor.number(tree, "stride"),
                Cbor.number(tree, "window"),
                tree.required("confirmations").intValue());
    }
}
