package dev.pulsegate;

import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.Preconditions;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A question to a {@link Throttle} whether a key may go ahead. Immutable; a value out of range causes an
 * {@link IllegalArgumentException}.
 */
public final class Check {
    private final String key;
    private final long cost;
    private final @Nullable String tier;
    private final @Nullable String address;

    private Check(String key, long cost, @Nullable String tier, @Nullable String address) {
        this.key = key;
        this.cost = cost;
        this.tier = tier;
        this.address = address;
    }

    /**
     * A check of cost 1 against the policy's own limits.
     *
     * @param key any text of 1 to 512 bytes in UTF-8
     */
    public static Check of(String key) {
        return new Check(Preconditions.key("key", key), 1, null, null);
    }

    public Check withCost(long cost) {
        return new Check(key, Preconditions.between("cost", cost, 1, Preconditions.MAX_AMOUNT), tier, address);
    }

    /** Checks against the limits of one of the policy's tiers. */
    public Check withTier(String tier) {
        return new Check(key, cost, Preconditions.name("tier", tier), address);
    }

    /**
     * Sets the caller's IP address, which is matched against the allow and deny lists. If it is not set and the key is
     * an IP address, the key is matched instead.
     */
    public Check withAddress(String address) {
        return new Check(key, cost, tier, IpAddresses.text(IpAddresses.requireAddress("address", address)));
    }

    public String key() {
        return key;
    }

    public long cost() {
        return cost;
    }

    public Optional<String> tier() {
        return Optional.ofNullable(tier);
    }

    public Optional<String> address() {
        return Optional.ofNullable(address);
    }

    private List<Object> values() {
        return List.of(key, cost, tier(), address());
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Check check && values().equals(check.values());
    }

    @Override
    public int hashCode() {
        return values().hashCode();
    }

    @Override
    public String toString() {
        return "Check[" + Preconditions.quote(key) + "]";
    }
}
