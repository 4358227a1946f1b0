package dev.pulsegate.internal.common.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Shift;
import dev.pulsegate.Tier;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import java.time.DayOfWeek;
import java.time.LocalTime;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads and writes the JSON of a throttle's tier and its shifts. */
final class TierJson {
    private static final int DAY_LETTERS = 3;

    private TierJson() {}

    static Tier read(JsonNode json) {
        return read(JsonFields.of(json, "limits", "unlimited", "schedule"));
    }

    static Tier read(JsonFields fields) {
        Tier tier = readLimits(fields);
        for (Shift shift : fields.list("schedule", TierJson::readShift)) {
            tier = tier.withShift(shift);
        }
        return tier;
    }

    private static Tier readLimits(JsonFields fields) {
        if (!fields.get("unlimited", JsonFields::booleanValue).orElse(false)) {
            return Tier.of(PolicyJson.readLimits(fields));
        }
        if (fields.get("limits", limits -> limits).isPresent()) {
            throw new IllegalArgumentException("limits: cannot stand beside \"unlimited\"");
        }
        return Tier.unlimited();
    }

    private static Shift readShift(JsonNode json) {
        JsonFields fields = JsonFields.of(json, "days", "from", "to", "zone", "limits", "unlimited");
        Shift shift = Shift.of(readLimits(fields))
                .withHours(
                        fields.get("from", PolicyJson::readTime).orElse(LocalTime.MIDNIGHT),
                        fields.get("to", PolicyJson::readTime).orElse(LocalTime.MIDNIGHT));
        if (json.hasNonNull("days")) {
            shift = shift.withDays(fields.list("days", TierJson::readDays).stream()
                    .flatMap(List::stream)
                    .toList());
        }
        return fields.apply(shift, "zone", PolicyJson::readZone, Shift::withZone);
    }

    /** Reads one day, or a range of days such as {@code fri-mon}. */
    private static List<DayOfWeek> readDays(JsonNode json) {
        String[] ends = JsonFields.text(json).split("-", 2);
        DayOfWeek first = readDay(ends[0]);
        int further = Math.floorMod(readDay(ends[ends.length - 1]).getValue() - first.getValue(), 7);
        return IntStream.rangeClosed(0, further).mapToObj(first::plus).toList();
    }

    private static DayOfWeek readDay(String written) {
        String start = written.strip().toUpperCase(Locale.ROOT);
        return Stream.of(DayOfWeek.values())
                .filter(day -> start.length() >= 2 && day.name().startsWith(start))
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(
                        Preconditions.quote(written) + " is not a day; write it like \"sat\" or \"mon-fri\""));
    }

    static ObjectNode write(Tier tier) {
        ObjectNode json = Json.object();
        if (tier.limits().isEmpty()) {
            json.put("unlimited", true);
        }
        tier.limits().forEach(limit -> json.withArrayProperty("limits").add(PolicyJson.write(limit)));
        tier.schedule().forEach(shift -> json.withArrayProperty("schedule").add(write(shift)));
        return json;
    }

    static ObjectNode write(Shift shift) {
        ObjectNode json = Json.object();
        shift.days()
                .forEach(day ->
                        json.withArrayProperty("days").add(JsonFields.word(day).substring(0, DAY_LETTERS)));
        json.put("from", shift.from().toString())
                .put("to", shift.to().toString())
                .put("zone", shift.zone().getId());
        return json.setAll(write(shift.tier()));
    }
}
