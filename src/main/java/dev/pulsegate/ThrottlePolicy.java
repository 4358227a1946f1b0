package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;
import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The settings of a throttle, which say what it allows each key. Immutable; each method that makes one throws
 * {@link IllegalArgumentException} for a value out of range.
 */
public final class ThrottlePolicy {
    private static final int MAX_TIERS = 300;
    private static final int MAX_LIST_ENTRIES = 5000;
    private static final long MIN_KEYS = 100;
    private static final long MAX_KEYS = 200_000_000;

    private final Tier usual;
    private final ThrottleOptions options;

    /** The optional settings. They are modified only before the policy that holds them is constructed. */
    private static final class ThrottleOptions {
        Map<String, Tier> tiers = Map.of();
        Optional<BanRule> ban = Optional.empty();
        List<String> allow = List.of();
        List<String> deny = List.of();
        boolean shadow;
        boolean durable;
        long maxKeys = 20_000_000;
        Duration remember = Duration.ofDays(1);

        ThrottleOptions copy() {
            ThrottleOptions copy = new ThrottleOptions();
            copy.tiers = tiers;
            copy.ban = ban;
            copy.allow = allow;
            copy.deny = deny;
            copy.shadow = shadow;
            copy.durable = durable;
            copy.maxKeys = maxKeys;
            copy.remember = remember;
            return copy;
        }
    }

    private ThrottlePolicy(Tier usual, ThrottleOptions options) {
        this.usual = usual;
        this.options = options;
    }

    /** A policy of sliding limits at these {@linkplain Rate#parse rates}. */
    public static ThrottlePolicy of(String... rates) {
        return of(Tier.of(rates));
    }

    public static ThrottlePolicy of(Limit first, Limit... more) {
        return of(Tier.of(first, more));
    }

    /** A policy with this default tier, which applies to checks that name no tier. */
    public static ThrottlePolicy of(Tier usual) {
        return new ThrottlePolicy(requireNonNull(usual), new ThrottleOptions());
    }

    /** Adds or replaces a tier, which a check {@linkplain Check#withTier selects} by this name. */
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

    /**
     * Sets the keys, IP addresses and CIDR ranges that are never counted. If a caller matches both the allow list and
     * the deny list, the narrowest entry decides.
     */
    public ThrottlePolicy withAllow(List<String> entries) {
        return with(changed -> changed.allow = checkedEntries("allow", entries));
    }

    /** Sets the keys, IP addresses and CIDR ranges that are always refused. */
    public ThrottlePolicy withDeny(List<String> entries) {
        return with(changed -> changed.deny = checkedEntries("deny", entries));
    }

    private static List<String> checkedEntries(String field, List<String> entries) {
        if (entries.size() > MAX_LIST_ENTRIES) {
            throw Preconditions.invalid(
                    field, entries.size(), "entries are more than the " + MAX_LIST_ENTRIES + " allowed");
        }
        for (String entry : entries) {
            if (IpAddresses.looksLikeAddress(Preconditions.key(field, entry))) {
                IpAddresses.requireRange(field, entry);
            }
        }
        return List.copyOf(entries);
    }

    /** Sets shadow mode, in which the throttle counts and gives outcomes as usual, but refuses and bans nobody. */
    public ThrottlePolicy withShadow(boolean shadow) {
        return with(changed -> changed.shadow = shadow);
    }

    /** Sets whether usage is stored before a check is answered. If not, a crash may lose the last second of usage. */
    public ThrottlePolicy withDurable(boolean durable) {
        return with(changed -> changed.durable = durable);
    }

    /** Sets roughly how many keys the throttle may track. Beyond that, new keys are refused. */
    public ThrottlePolicy withMaxKeys(long most) {
        return with(changed -> changed.maxKeys = Preconditions.between("maxKeys", most, MIN_KEYS, MAX_KEYS));
    }

    /**
     * Sets how long an idle key is remembered after its buckets have filled, from a minute to a year. After that it is
     * a new key again. Only a policy with a bucket that {@linkplain Limit#withInitial starts part full} may set this.
     */
    public ThrottlePolicy withRemember(Duration remember) {
        return with(changed -> changed.remember =
                Preconditions.between("remember", remember, Duration.ofMinutes(1), Preconditions.YEAR));
    }

    /** The default tier, which applies to checks that name no tier. */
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

    /** Roughly how many keys the throttle may track. The default is 20 million. */
    public long maxKeys() {
        return options.maxKeys;
    }

    /** How long an idle key is remembered if a bucket starts part full. The default is a day. */
    public Duration remember() {
        return options.remember;
    }

    private ThrottlePolicy with(Consumer<ThrottleOptions> change) {
        ThrottleOptions changed = options.copy();
        change.accept(changed);
        return new ThrottlePolicy(usual, changed);
    }

    private List<Object> values() {
        return List.of(usual, tiers(), ban(), allow(), deny(), shadow(), durable(), maxKeys(), remember());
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

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
