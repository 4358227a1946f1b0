package dev.pulsegate.internal.store.format;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.internal.common.text.Checks;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.UnitNames;
import dev.pulsegate.internal.core.adapt.Cut;
import dev.pulsegate.internal.core.adapt.Cuts;
import dev.pulsegate.internal.core.pulsar.Mode;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The stored form of a {@link Mode}. The rules of {@link EventFormat} apply. */
final class ModeFormat {
    private ModeFormat() {}

    static ObjectNode write(Mode mode) {
        ObjectNode tree = Json.object();
        if (mode instanceof Mode.Sleeping sleeping) {
            tree.put("type", "Sleeping").put("since", sleeping.since());
            sleeping.end().ifPresent(end -> tree.set("end", BalanceFormat.write(end)));
            tree.set("interrupted", write(sleeping.interrupted()));
        } else if (mode instanceof Mode.SlowDown slow) {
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

    static Mode read(JsonNode tree) {
        Mode.Cause cause = new Mode.Cause(Cbor.optionalText(tree, "reason"), Cbor.optionalText(tree, "message"));
        String type = tree.required("type").asText();
        return switch (type) {
            case "Normal" -> new Mode.Normal();
            case "SlowDown" -> new Mode.SlowDown(readCuts(tree), cause);
            case "Sleeping" ->
                new Mode.Sleeping(
                        Cbor.number(tree, "since"),
                        tree.optional("end").map(BalanceFormat::readMoment),
                        cause,
                        read(tree.required("interrupted")));
            default ->
                throw new IllegalArgumentException(
                        "the mode " + Checks.quote(type) + " was stored by a newer Pulsegate");
        };
    }

    private static ObjectNode write(String unit, Cut cut) {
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

    private static Cuts readCuts(JsonNode mode) {
        return Cuts.of(Stream.concat(
                        Stream.of(mode.required("cut")), mode.path("others").valueStream())
                .collect(Collectors.toMap(
                        cut -> Cbor.optionalText(cut, "unit").orElse(UnitNames.LEADING), ModeFormat::readCut)));
    }

    private static Cut readCut(JsonNode tree) {
        return new Cut(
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
