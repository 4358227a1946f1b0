package dev.pulsegate.internal.spring;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Name;

/** A throttle's policy, with the fields of its JSON. */
public record ThrottleProperties(
        @Nullable List<LimitProperties> limits,
        @Nullable Boolean unlimited,
        @Nullable List<ShiftProperties> schedule,
        @Nullable Map<String, TierProperties> tiers,
        @Nullable BanProperties ban,
        @Nullable List<String> allow,
        @Nullable List<String> deny,
        @Nullable Boolean shadow,
        @Nullable Boolean durable,
        @Nullable Long maxKeys,
        @Nullable String remember) {
    public record TierProperties(
            @Nullable List<LimitProperties> limits,
            @Nullable Boolean unlimited,
            @Nullable List<ShiftProperties> schedule) {}

    public record ShiftProperties(
            @Nullable List<String> days,
            @Nullable String from,
            @Nullable String to,
            @Nullable String zone,
            @Nullable List<LimitProperties> limits,
            @Nullable Boolean unlimited) {}

    public record BanProperties(
            @Nullable Integer after,
            @Nullable String within,
            @Name("for") @JsonProperty("for") @Nullable String length,
            @Nullable Integer factor,
            @Nullable String longest,
            @Nullable String remember) {}
}
