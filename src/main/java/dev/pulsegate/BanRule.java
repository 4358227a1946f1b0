package dev.pulsegate;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;
import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The rule by which a throttle automatically bans a key that is refused too often. Immutable; a value out of range
 * causes an {@link IllegalArgumentException}.
 */
public final class BanRule {
    private static final Duration MIN_DURATION = Duration.ofMillis(1);
    private static final Duration DEFAULT_LONGEST = Duration.ofDays(30);
    private static final Duration DEFAULT_REMEMBER = Duration.ofDays(7);
    private static final int MAX_FACTOR = 100;

    private final int after;
    private final Duration within;
    private final Duration length;
    private final int factor;
    private final Duration longest;
    private final Duration remember;

    private BanRule(int after, Duration within, Duration length, int factor, Duration longest, Duration remember) {
        this.after = (int) Preconditions.between("after", after, 1, Integer.MAX_VALUE);
        this.within = Preconditions.between("within", within, MIN_DURATION, Preconditions.YEAR);
        this.length = Preconditions.between("for", length, MIN_DURATION, Preconditions.YEAR);
        this.factor = (int) Preconditions.between("factor", factor, 1, MAX_FACTOR);
        this.longest = Preconditions.between("longest", longest, length, Preconditions.YEAR);
        this.remember = Preconditions.between("remember", remember, Duration.ZERO, Preconditions.YEAR);
    }

    /**
     * Bans a key once limits have refused it {@code after} times in the time {@code within}. The key's first ban lasts
     * for {@code length}.
     */
    public static BanRule of(int after, Duration within, Duration length) {
        return new BanRule(
                after, within, length, 2, Collections.max(List.of(length, DEFAULT_LONGEST)), DEFAULT_REMEMBER);
    }

    /** Sets how many times longer each ban is than the key's previous ban. */
    public BanRule withFactor(int factor) {
        return new BanRule(after, within, length, factor, longest, remember);
    }

    public BanRule withLongest(Duration longest) {
        return new BanRule(after, within, length, factor, longest, remember);
    }

    /** Sets how long a ban is remembered after it ends. During that time it makes the key's next ban longer. */
    public BanRule withRemember(Duration remember) {
        return new BanRule(after, within, length, factor, longest, remember);
    }

    public int after() {
        return after;
    }

    public Duration within() {
        return within;
    }

    public Duration length() {
        return length;
    }

    /** How many times longer each ban is than the previous one. The default is 2. */
    public int factor() {
        return factor;
    }

    /** The maximum length of a ban. The default is 30 days, or the length of the first ban if that is longer. */
    public Duration longest() {
        return longest;
    }

    /** How long a ban is remembered after it ends. The default is 7 days. */
    public Duration remember() {
        return remember;
    }

    private List<Object> values() {
        return List.of(after, within, length, factor, longest, remember);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof BanRule rule && values().equals(rule.values());
    }

    @Override
    public int hashCode() {
        return values().hashCode();
    }

    @Override
    public String toString() {
        return "BanRule" + values();
    }

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
