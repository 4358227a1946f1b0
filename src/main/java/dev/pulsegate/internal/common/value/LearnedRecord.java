package dev.pulsegate.internal.common.value;

import dev.pulsegate.Rate;
import dev.pulsegate.ResourceState;
import java.util.Optional;
import java.util.OptionalInt;

/** The implementation of {@link ResourceState.Learned}. */
public record LearnedRecord(String of, Optional<Rate> rate, OptionalInt maxInFlight, Source from)
        implements ResourceState.Learned {
    public static final String COST = "cost";
    public static final String IN_FLIGHT = "in-flight";

    public static LearnedRecord ofRate(String of, Rate rate, Source from) {
        return new LearnedRecord(of, Optional.of(rate), OptionalInt.empty(), from);
    }

    public static LearnedRecord ofInFlight(int max, Source from) {
        return new LearnedRecord(IN_FLIGHT, Optional.empty(), OptionalInt.of(max), from);
    }
}
