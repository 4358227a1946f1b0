package dev.pulsegate;

import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** When a throttle bans a key by itself. Immutable; a value out of range is an {@link IllegalArgumentException}. */
public final class BanRule {
    private static final Duration SHORTEST = Duration.ofMillis(1);
    private static final Duration USUAL_LONGEST = Duration.ofDays(30);
    private static final Duration USUAL_MEMORY = Duration.ofDays(7);
    private static final int MAX_FACTOR = 100;

    private final int after;
    private final Duration within;
    private final Duration length;
    private final int factor;
    private final Duration longest;
    private final Duration remember;

    private BanRule(int after, Duration within, Duration length, int factor, Duration longest, Duration remember) {
        this.after = (int) Preconditions.between("after", after, 1, Integer.MAX_VALUE);
        this.within = Preconditions.between("within", within, SHORTEST, Preconditions.YEAR);
        this.length = Preconditions.between("for", length, SHORTEST, Preconditions.YEAR);
        this.factor = (int) Preconditions.between("factor", factor, 1, MAX_FACTOR);
        this.longest = Preconditions.between("longest", longest, length, Preconditions.YEAR);
        this.remember = Preconditions.between("remember", remember, Duration.ZERO, Preconditions.YEAR);
    }

    /** Bans a key that a limit has refused {@code after} times {@code within} a span, at first for {@code length}. */
    public static BanRule of(int after, Duration within, Duration length) {
        return new BanRule(after, within, length, 2, Collections.max(List.of(length, USUAL_LONGEST)), USUAL_MEMORY);
    }

    /** How many times longer each ban is than the key's last. */
    public BanRule withFactor(int factor) {
        return new BanRule(after, within, length, factor, longest, remember);
    }

    public BanRule withLongest(Duration longest) {
        return new BanRule(after, within, length, factor, longest, remember);
    }

    /** How long after its end a ban still makes the next one longer. */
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

    /** 2 unless set. */
    public int factor() {
        return factor;
    }

    /** Unless set, 30 days or the first ban's length if that is more. */
    public Duration longest() {
        return longest;
    }

    /** 7 days unless set. */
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
}
