package dev.pulsegate.internal.spring;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Name;

/**
 * A resource's policy, with the fields of its JSON. It is typed so that an IDE can complete them. The reader of the
 * JSON checks the values.
 *
 * @param payload JSON text, since properties keep neither the types of values nor every key
 */
public record ResourceProperties(
        @Nullable List<LimitProperties> limits,
        @Nullable Boolean learn,
        @Nullable Integer maxInFlight,
        @Nullable Integer maxQueue,
        @Nullable String lease,
        @Nullable String payload,
        @Nullable Boolean adapt,
        @Nullable String floor,
        @Nullable String maxSleep,
        @Nullable String probeInterval,
        @Nullable List<SignalProperties> signals,
        @Nullable String parent,
        @Nullable Integer weight,
        @Nullable String feedback,
        @Nullable List<String> pool) {
    public record SignalProperties(
            @Nullable Integer status,
            @Nullable String header,
            @Nullable String body,
            @Nullable String outcome,
            @Name("for") @JsonProperty("for") @Nullable String length) {}
}
