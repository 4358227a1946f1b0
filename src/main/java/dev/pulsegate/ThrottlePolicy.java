package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.Preconditions;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What a throttle allows each key. Immutable; each method that makes one throws {@link IllegalArgumentException} for a
 * value out of range.
 */
public final class ThrottlePolicy {
    private static final int MAX_TIERS = 300;
    private static final int MAX_LISTED = 5000;
    private static final long FEWEST_KEYS = 100;
    private static final long MOST_KEYS = 200_000_000;

    private final Tier usual;
    private final ThrottleOptions options;

    /** What was set beyond the usual tier. Changed only before the policy that holds it is made. */
    private static final class ThrottleOptions {
        Map<String, Tier> tiers = Map.of();
        Optional<BanRule> ban = Optional.empty();
        List<String> allow = List.of();
        List<String> deny = List.of();
        boolean shadow;
        boolean durable;
        long maxKeys = 20_000_000;

        ThrottleOptions copy() {
            ThrottleOptions copy = new ThrottleOptions();
            copy.tiers = tiers;
            copy.ban = ban;
            copy.allow = allow;
            copy.deny = deny;
            copy.shadow = shadow;
            copy.durable = durable;
            copy.maxKeys = maxKeys;
            return copy;
        }
    }

    private ThrottlePolicy(Tier usual, ThrottleOptions options) {
        this.usual = usual;
        this.options = options;
    }

    /** Sliding limits at these {@linkplain Rate#parse rates}. */
    public static ThrottlePolicy of(String... rates) {
        return of(Tier.of(rates));
    }

    public static ThrottlePolicy of(Limit first, Limit... more) {
        return of(Tier.of(first, more));
    }

    /** This tier applies to checks that name none. */
    public static ThrottlePolicy of(Tier usual) {
        return new ThrottlePolicy(requireNonNull(usual), new ThrottleOptions());
    }

    /** Adds or replaces the tier that a {@linkplain Check#withTier check names} so. */
    public ThrottlePolicy withTier(String name, Tier tier) {
        Map<String, Tier> tiers = new TreeMap<>(options.tiers);
        tiers.put(Preconditions.name("tiers", name), requireNonNull(tier));
        if (tiers.size() > MAX_TIERS) {
            throw new IllegalArgumentException("tiers: a policy may have at most " + MAX_TIERS);
        }
        return with(changed -> changed.tiers = Collections.unmodifiableMap(tiers));
    }

    public ThrottlePolicy withBan(BanRule rule) {
        return with(changed -> changed.ban = Optional.of(rule));
    }

    /** Keys, IP addresses and CIDR ranges that are never counted. Of both lists, the narrowest match decides. */
    public ThrottlePolicy withAllow(List<String> entries) {
        return with(changed -> changed.allow = listed("allow", entries));
    }

    /** Keys, IP addresses and CIDR ranges that are always refused. */
    public ThrottlePolicy withDeny(List<String> entries) {
        return with(changed -> changed.deny = listed("deny", entries));
    }

    private static List<String> listed(String field, List<String> entries) {
        if (entries.size() > MAX_LISTED) {
            throw Preconditions.invalid(field, entries.size(), "entries are more than the " + MAX_LISTED + " allowed");
        }
        for (String entry : entries) {
            if (IpAddresses.looksLikeOne(Preconditions.key(field, entry))) {
                IpAddresses.requireRange(field, entry);
            }
        }
        return List.copyOf(entries);
    }

    /** Whether to count and tell as usual, but refuse and ban nobody. */
    public ThrottlePolicy withShadow(boolean shadow) {
        return with(changed -> changed.shadow = shadow);
    }

    /** Whether a count is stored before its check is answered. Otherwise a crash may forget the last second. */
    public ThrottlePolicy withDurable(boolean durable) {
        return with(changed -> changed.durable = durable);
    }

    /** About how many keys may be remembered. Beyond that, new ones are refused. */
    public ThrottlePolicy withMaxKeys(long most) {
        return with(changed -> changed.maxKeys = Preconditions.between("maxKeys", most, FEWEST_KEYS, MOST_KEYS));
    }

    /** The tier of checks that name none. */
    public Tier usual() {
        return usual;
    }

    public Map<String, Tier> tiers() {
        return options.tiers;
    }

    public Optional<BanRule> ban() {
        return options.ban;
    }

    public List<String> allow() {
        return options.allow;
    }

    public List<String> deny() {
        return options.deny;
    }

    public boolean shadow() {
        return options.shadow;
    }

    public boolean durable() {
        return options.durable;
    }

    /** 20 million unless set. */
    public long maxKeys() {
        return options.maxKeys;
    }

    private ThrottlePolicy with(Consumer<ThrottleOptions> change) {
        ThrottleOptions changed = options.copy();
        change.accept(changed);
        return new ThrottlePolicy(usual, changed);
    }

    private List<Object> values() {
        return List.of(usual, tiers(), ban(), allow(), deny(), shadow(), durable(), maxKeys());
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return this == other || (other instanceof ThrottlePolicy policy && values().equals(policy.values()));
    }

    @Override
    public int hashCode() {
        return values().hashCode();
    }

    @Override
    public String toString() {
        return "ThrottlePolicy[" + usual + "]";
    }
}
