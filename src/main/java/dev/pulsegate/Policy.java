package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a resource allows. A request is charged to all of the limits or to none. Immutable; each method that makes one
 * throws {@link IllegalArgumentException} for a value out of range.
 */
public final class Policy {
    private static final int MAX_LIMITS = 16;
    private static final int MAX_SIGNALS = 32;
    private static final int MAX_WAITERS = 1_000_000;
    private static final int MAX_PAYLOAD_BYTES = 64 * 1024;
    private static final int MAX_PAYLOAD_DEPTH = 100;
    private static final Rate LOWEST_FLOOR = Rate.parse("1/5min");

    private final List<Limit> limits;
    private final PolicyOptions options;

    /** What was set beyond the limits. Changed only before the policy that holds it is made. */
    private static final class PolicyOptions {
        OptionalInt maxInFlight = OptionalInt.empty();
        int maxQueue = 100_000;
        Duration lease = Duration.ofSeconds(30);
        Optional<String> payload = Optional.empty();
        boolean adapts = true;
        boolean learns;
        Rate floor = LOWEST_FLOOR;
        Duration maxSleep = Duration.ofHours(25); // The longest day, so that a daily quota can be slept off.
        Duration probeInterval = Duration.ofHours(1);
        List<Signal> signals = List.of();

        PolicyOptions copy() {
            PolicyOptions copy = new PolicyOptions();
            copy.maxInFlight = maxInFlight;
            copy.maxQueue = maxQueue;
            copy.lease = lease;
            copy.payload = payload;
            copy.adapts = adapts;
            copy.learns = learns;
            copy.floor = floor;
            copy.maxSleep = maxSleep;
            copy.probeInterval = probeInterval;
            copy.signals = signals;
            return copy;
        }
    }

    private Policy(List<Limit> limits, PolicyOptions options) {
        if (!options.adapts && !options.floor.equals(LOWEST_FLOOR)) {
            throw new IllegalArgumentException("floor: applies only while \"adapt\" is on");
        }
        if (!options.adapts && options.learns) {
            throw new IllegalArgumentException("learn: applies only while \"adapt\" is on");
        }
        if (limits.size() > MAX_LIMITS || (limits.isEmpty() && !options.learns)) {
            throw new IllegalArgumentException(
                    "limits: a policy needs from 1 to " + MAX_LIMITS + ", and this one has " + limits.size());
        }
        this.limits = limits;
        this.options = options;
    }

    /** Sliding limits at these {@linkplain Rate#parse rates}. */
    public static Policy of(String... rates) {
        return of(Stream.of(rates).map(Limit::sliding).toList());
    }

    public static Policy of(Limit first, Limit... more) {
        return of(Stream.concat(Stream.of(first), Stream.of(more)).toList());
    }

    public static Policy of(List<Limit> limits) {
        return new Policy(List.copyOf(limits), new PolicyOptions());
    }

    /** A policy with no limits, for an upstream whose limit is not known. See {@link #withLearn}. */
    public static Policy learning() {
        PolicyOptions options = new PolicyOptions();
        options.learns = true;
        return new Policy(List.of(), options);
    }

    /** The most permits that are granted and neither reported nor expired. */
    public Policy withMaxInFlight(int most) {
        Preconditions.between("maxInFlight", most, 1, MAX_WAITERS);
        return with(changed -> changed.maxInFlight = OptionalInt.of(most));
    }

    /** The most requests that may wait. With 0, a request is served at once or refused. */
    public Policy withMaxQueue(int most) {
        Preconditions.between("maxQueue", most, 0, MAX_WAITERS);
        return with(changed -> changed.maxQueue = most);
    }

    /** How long a permit may stay unreported. */
    public Policy withLease(Duration length) {
        return with(changed ->
                changed.lease = Preconditions.between("lease", length, Duration.ofMillis(1), Duration.ofDays(7)));
    }

    /** A JSON value of up to 64 KiB and 100 levels, delivered with every permit. */
    public Policy withPayload(String json) {
        JsonNode value;
        try {
            value = Json.parse(json);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("payload: " + e.getMessage(), e);
        }
        if (depthOf(value) > MAX_PAYLOAD_DEPTH) {
            throw new IllegalArgumentException("payload: is nested more than " + MAX_PAYLOAD_DEPTH + " deep");
        }
        byte[] compact = Json.bytes(value);
        if (compact.length > MAX_PAYLOAD_BYTES) {
            throw Preconditions.invalid(
                    "payload", compact.length, "bytes are more than the " + MAX_PAYLOAD_BYTES + " allowed");
        }
        boolean none = value.isNull() || value.isMissingNode();
        return with(changed ->
                changed.payload = none ? Optional.empty() : Optional.of(new String(compact, StandardCharsets.UTF_8)));
    }

    private static int depthOf(JsonNode json) {
        int deepest = 0;
        for (JsonNode child : json) {
            deepest = Math.max(deepest, 1 + depthOf(child));
        }
        return deepest;
    }

    /** Whether slow-down reports lower the rate. Sleeps hold either way. */
    public Policy withAdapt(boolean adapts) {
        return with(changed -> changed.adapts = adapts);
    }

    /**
     * Whether the resource finds the limit by itself. It then starts with one call, takes what the upstream states, and
     * otherwise speeds up with each call that is reported as accepted, until one is refused. Its limits stay ceilings.
     */
    public Policy withLearn(boolean learns) {
        if (!learns && limits.isEmpty()) {
            throw new IllegalArgumentException("learn: cannot be turned off in a policy that has no limits");
        }
        return with(changed -> changed.learns = learns);
    }

    /** The lowest rate that slow-down reports can lead to. */
    public Policy withFloor(Rate floor) {
        return with(changed -> changed.floor = requireNonNull(floor));
    }

    /** The longest sleep that one report can cause. An operator's sleep is not bound by it. */
    public Policy withMaxSleep(Duration longest) {
        return with(changed ->
                changed.maxSleep = Preconditions.between("maxSleep", longest, Duration.ZERO, Preconditions.YEAR));
    }

    /** How long to sleep before trying again when a report knows no end, as when billing has stopped an account. */
    public Policy withProbeInterval(Duration interval) {
        return with(changed -> changed.probeInterval =
                Preconditions.between("probeInterval", interval, Duration.ofMillis(1), Preconditions.YEAR));
    }

    /** See {@link #withSignals(List)}. */
    public Policy withSignals(Signal first, Signal... more) {
        return withSignals(Stream.concat(Stream.of(first), Stream.of(more)).toList());
    }

    /**
     * Up to 32 rules for reading a reported response, in place of any that were set before. The first that fits
     * decides, and the built-in rules read a response that none fits. Each needs at least one condition.
     */
    public Policy withSignals(List<Signal> signals) {
        List<Signal> rules = List.copyOf(signals);
        if (rules.size() > MAX_SIGNALS) {
            throw Preconditions.invalid("signals", rules.size(), "rules are more than the " + MAX_SIGNALS + " allowed");
        }
        for (int i = 0; i < rules.size(); i++) {
            Signal rule = rules.get(i);
            if (rule.status().isEmpty()
                    && rule.header().isEmpty()
                    && rule.body().isEmpty()) {
                throw new IllegalArgumentException("signals[" + i
                        + "]: has no condition, and needs at least one of \"status\", \"header\" and \"body\"");
            }
        }
        return with(changed -> changed.signals = rules);
    }

    /** Empty only if the policy {@linkplain #learns learns}. */
    public List<Limit> limits() {
        return limits;
    }

    public OptionalInt maxInFlight() {
        return options.maxInFlight;
    }

    /** 100,000 unless set. */
    public int maxQueue() {
        return options.maxQueue;
    }

    /** 30 s unless set. */
    public Duration lease() {
        return options.lease;
    }

    /** As compact JSON. */
    public Optional<String> payload() {
        return options.payload;
    }

    /** True unless set. */
    public boolean adapts() {
        return options.adapts;
    }

    /** False unless set. */
    public boolean learns() {
        return options.learns;
    }

    /** One permit in five minutes unless set. */
    public Rate floor() {
        return options.floor;
    }

    /** 25 hours unless set. */
    public Duration maxSleep() {
        return options.maxSleep;
    }

    /** An hour unless set. */
    public Duration probeInterval() {
        return options.probeInterval;
    }

    /** Empty unless set. */
    public List<Signal> signals() {
        return options.signals;
    }

    private Policy with(Consumer<PolicyOptions> change) {
        PolicyOptions changed = options.copy();
        change.accept(changed);
        return new Policy(limits, changed);
    }

    private List<Object> values() {
        return List.of(
                limits,
                maxInFlight(),
                maxQueue(),
                lease(),
                payload(),
                adapts(),
                learns(),
                floor(),
                maxSleep(),
                probeInterval(),
                signals());
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other || (other instanceof Policy policy && values().equals(policy.values()));
    }

    @Override
    public int hashCode() {
        return values().hashCode();
    }

    @Override
    public String toString() {
        return "Policy" + limits;
    }
}
