package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonValue;
import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.internal.common.json.PlainJson;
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
 * The limits and other settings of a resource. A request is charged to all of the limits or to none. Immutable; each
 * method that makes one throws {@link IllegalArgumentException} for a value out of range.
 */
public final class Policy {
    private static final int MAX_LIMITS = 16;
    private static final int MAX_SIGNALS = 32;
    private static final int MAX_WAITERS = 1_000_000;
    private static final int MAX_PAYLOAD_BYTES = 64 * 1024;
    private static final int MAX_PAYLOAD_DEPTH = 100;
    private static final Rate DEFAULT_FLOOR = Rate.parse("1/5min");

    private final List<Limit> limits;
    private final PolicyOptions options;

    /** The optional settings. They are modified only before the policy that holds them is constructed. */
    private static final class PolicyOptions {
        OptionalInt maxInFlight = OptionalInt.empty();
        int maxQueue = 100_000;
        Duration lease = Duration.ofSeconds(30);
        Optional<String> payload = Optional.empty();
        boolean adapts = true;
        boolean learns;
        Rate floor = DEFAULT_FLOOR;
        Duration maxSleep = Duration.ofHours(25); // The longest day, so a sleep can outlast a daily quota.
        Duration probeInterval = Duration.ofHours(1);
        List<Signal> signals = List.of();
        PolicyLinks links = PolicyLinks.NONE;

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
            copy.links = links;
            return copy;
        }

        boolean needsLimits() {
            return !learns && maxInFlight.isEmpty() && links.isEmpty();
        }

        List<Object> feedbackSettings() {
            return List.of(adapts, learns, floor, maxSleep, probeInterval);
        }
    }

    private Policy(List<Limit> limits, PolicyOptions options) {
        if (!options.adapts && !options.floor.equals(DEFAULT_FLOOR)) {
            throw new IllegalArgumentException("floor: applies only while \"adapt\" is on");
        }
        if (!options.adapts && options.learns) {
            throw new IllegalArgumentException("learn: applies only while \"adapt\" is on");
        }
        if (limits.size() > MAX_LIMITS || (limits.isEmpty() && options.needsLimits())) {
            throw new IllegalArgumentException(
                    "limits: a policy needs from 1 to " + MAX_LIMITS + ", and this one has " + limits.size());
        }
        if (!options.links.pool().isEmpty()
                && !options.feedbackSettings().equals(new PolicyOptions().feedbackSettings())) {
            throw new IllegalArgumentException("pool: reports go to the members, so set \"learn\", \"adapt\","
                    + " \"floor\", \"maxSleep\" and \"probeInterval\" on them instead");
        }
        options.links.checkPacing(limits);
        this.limits = limits;
        this.options = options;
    }

    /** A policy of sliding limits at these {@linkplain Rate#parse rates}. */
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
        return withoutLimits(options -> options.learns = true);
    }

    /** A policy with no limits of its own, whose permits must fit this parent. See {@link #withParent}. */
    public static Policy ofParent(String parent) {
        return withoutLimits(options -> options.links = options.links.withParent(parent));
    }

    /** A policy with no limits of its own, whose permits come from these members. See {@link #withPool}. */
    public static Policy ofPool(List<String> members) {
        return withoutLimits(options -> options.links = options.links.withPool(members));
    }

    /** A policy that limits only how many permits are in flight. See {@link #withMaxInFlight}. */
    public static Policy ofMaxInFlight(int most) {
        return learning().withMaxInFlight(most).withLearn(false);
    }

    private static Policy withoutLimits(Consumer<PolicyOptions> instead) {
        PolicyOptions options = new PolicyOptions();
        instead.accept(options);
        return new Policy(List.of(), options);
    }

    /**
     * Sets a resource that every permit must fit as well. The parent may have a parent, up to four levels in all. In a
     * template, <code>{1}</code>, <code>{2}</code> and so on stand for the parts of what the star matched, split at
     * colons.
     */
    public Policy withParent(String parent) {
        return with(changed -> changed.links = changed.links.withParent(parent));
    }

    /**
     * Sets 1 to 100 members. A request gets the permit of whichever can serve it first, and its report goes to that
     * member. The names may hold placeholders, as a {@linkplain #withParent parent's} may. A pool has no parent.
     */
    public Policy withPool(List<String> members) {
        return with(changed -> changed.links = changed.links.withPool(members));
    }

    /** Sets the resource's share of a busy parent or member, from 1 to 1,000. Set the parent or the pool first. */
    public Policy withWeight(int weight) {
        return with(changed -> changed.links = changed.links.withWeight(weight));
    }

    /** Sets whom a reported slow-down or sleep applies to, unless the report has a scope. Set the parent first. */
    public Policy withFeedback(Report.Scope scope) {
        return with(changed -> changed.links = changed.links.withFeedback(scope));
    }

    /** Sets how many permits may be in flight, that is, granted and neither reported nor expired. */
    public Policy withMaxInFlight(int most) {
        Preconditions.between("maxInFlight", most, 1, MAX_WAITERS);
        return with(changed -> changed.maxInFlight = OptionalInt.of(most));
    }

    /** Sets how many requests may wait. With 0, a request is served at once or refused. */
    public Policy withMaxQueue(int most) {
        Preconditions.between("maxQueue", most, 0, MAX_WAITERS);
        return with(changed -> changed.maxQueue = most);
    }

    /** Sets how long a permit may stay in flight without a report. */
    public Policy withLease(Duration length) {
        return with(changed ->
                changed.lease = Preconditions.between("lease", length, Duration.ofMillis(1), Duration.ofDays(7)));
    }

    /** Sets a JSON value that is delivered with every permit. It may have up to 64 KiB and 100 levels of nesting. */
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

    /** Sets whether slow-down reports lower the rate. Sleeps apply either way. */
    public Policy withAdapt(boolean adapts) {
        return with(changed -> changed.adapts = adapts);
    }

    /**
     * Sets whether the resource discovers the upstream's limit by itself. Such a resource starts with one call, and
     * follows any limit that the upstream states. Otherwise it speeds up with each call that is reported as accepted,
     * until the upstream rejects one. It never exceeds the policy's own limits.
     */
    public Policy withLearn(boolean learns) {
        return with(changed -> {
            changed.learns = learns;
            if (limits.isEmpty() && changed.needsLimits()) {
                throw new IllegalArgumentException("learn: cannot be turned off in a policy that has no limits");
            }
        });
    }

    /** Sets the lowest rate that slow-down reports can lead to. */
    public Policy withFloor(Rate floor) {
        return with(changed -> changed.floor = requireNonNull(floor));
    }

    /** Sets the longest sleep that one report can cause. An operator can order a longer one. */
    public Policy withMaxSleep(Duration longest) {
        return with(changed ->
                changed.maxSleep = Preconditions.between("maxSleep", longest, Duration.ZERO, Preconditions.YEAR));
    }

    /**
     * Sets how long the resource sleeps before it tries again when a report gives no end time, for example when an
     * account is suspended over billing.
     */
    public Policy withProbeInterval(Duration interval) {
        return with(changed -> changed.probeInterval =
                Preconditions.between("probeInterval", interval, Duration.ofMillis(1), Preconditions.YEAR));
    }

    /** See {@link #withSignals(List)}. */
    public Policy withSignals(Signal first, Signal... more) {
        return withSignals(Stream.concat(Stream.of(first), Stream.of(more)).toList());
    }

    /**
     * Sets up to 32 rules that classify a reported response, and replaces any that were set before. The first rule that
     * matches decides. If none matches, the built-in rules apply. Each rule needs at least one condition.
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

    /** The limits. There may be none only if the policy learns, or has a parent, a pool or a {@link #maxInFlight}. */
    public List<Limit> limits() {
        return limits;
    }

    public OptionalInt maxInFlight() {
        return options.maxInFlight;
    }

    /** How many requests may wait. The default is 100,000. */
    public int maxQueue() {
        return options.maxQueue;
    }

    /** How long a permit may stay in flight without a report. The default is 30 s. */
    public Duration lease() {
        return options.lease;
    }

    /** The payload, as compact JSON. */
    public Optional<String> payload() {
        return options.payload;
    }

    /** Whether slow-down reports lower the rate. The default is true. */
    public boolean adapts() {
        return options.adapts;
    }

    /** Whether the resource discovers the upstream's limit by itself. The default is false. */
    public boolean learns() {
        return options.learns;
    }

    /** The lowest rate that slow-down reports can lead to. The default is one permit in five minutes. */
    public Rate floor() {
        return options.floor;
    }

    /** The longest sleep that one report can cause. The default is 25 hours. */
    public Duration maxSleep() {
        return options.maxSleep;
    }

    /** How long the resource sleeps when a report gives no end time. The default is an hour. */
    public Duration probeInterval() {
        return options.probeInterval;
    }

    /** The policy's own rules for classifying responses. There are none by default. */
    public List<Signal> signals() {
        return options.signals;
    }

    public Optional<String> parent() {
        return options.links.parent();
    }

    /** The members. The list is empty unless the resource is a pool. */
    public List<String> pool() {
        return options.links.pool();
    }

    /** The resource's share of a busy parent or member, by cost. The default is 1. */
    public int weight() {
        return options.links.weight();
    }

    /** Whom a reported slow-down or sleep applies to. The default is the resource itself. */
    public Report.Scope feedback() {
        return options.links.feedback();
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
                signals(),
                options.links);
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

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
