package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.BanRule;
import dev.pulsegate.Check;
import dev.pulsegate.Limit;
import dev.pulsegate.Rate;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.text.IpAddresses;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.Spelling;
import inet.ipaddr.format.util.DualIPv4v6AssociativeTries;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A throttle's policy, compiled for deciding checks. It is immutable, so all partitions of a node share one. */
public final class ThrottleRules {
    /** Which list a check is on. */
    enum ListEntry {
        NEITHER,
        ALLOWED,
        DENIED
    }

    final ThrottlePolicy policy;

    /** The one limit that counts refusals towards a ban, or none. */
    final List<Limit> strikes;

    private final TierSchedule usual;
    private final Map<String, TierSchedule> tiers = new HashMap<>();
    private final Map<String, ListEntry> keys = new HashMap<>();
    private final DualIPv4v6AssociativeTries<ListEntry> ranges = new DualIPv4v6AssociativeTries<>();
    private final boolean hasRanges;

    public ThrottleRules(ThrottlePolicy policy) {
        this.policy = policy;
        this.usual = new TierSchedule(policy.usual());
        this.strikes = policy.ban().stream()
                .map(rule -> Limit.of(Rate.of(rule.after(), rule.within()), Limit.Window.SLIDING)
                        .withMargin(Duration.ZERO))
                .toList();
        policy.tiers().forEach((name, tier) -> tiers.put(name, new TierSchedule(tier)));
        policy.allow().forEach(entry -> addListEntry(entry, ListEntry.ALLOWED));
        policy.deny().forEach(entry -> addListEntry(entry, ListEntry.DENIED));
        this.hasRanges = !ranges.isEmpty();
    }

    private void addListEntry(String entry, ListEntry kind) {
        IpAddresses.range(entry).ifPresentOrElse(range -> ranges.put(range, kind), () -> keys.put(entry, kind));
    }

    /** Null for a tier that the policy does not have. */
    @Nullable
    TierSchedule scheduleOf(Check check) {
        return check.tier().isEmpty() ? usual : tiers.get(check.tier().get());
    }

    String unknownTierMessage(Check check) {
        String tier = check.tier().orElseThrow();
        String advice = Spelling.suggestion(tier, policy.tiers().keySet());
        return "tier: " + Preconditions.quote(tier) + " is unknown; " + Preconditions.shorten(advice, 300);
    }

    /** The narrowest entry decides: the key itself, and then the longest prefix. */
    ListEntry listEntryOf(Check check) {
        ListEntry byKey = keys.getOrDefault(check.key(), ListEntry.NEITHER);
        if (byKey != ListEntry.NEITHER || !hasRanges) {
            return byKey;
        }
        return IpAddresses.range(check.address().orElse(check.key()))
                .map(ranges::longestPrefixMatchNode)
                .map(node -> node.getValue())
                .orElse(ListEntry.NEITHER);
    }

    /** How long to ban a key that has been banned this often lately. */
    static Duration banLength(BanRule rule, long earlierBans) {
        Duration length = rule.length();
        for (long i = 0; i < earlierBans && rule.factor() > 1 && length.compareTo(rule.longest()) < 0; i++) {
            length = length.multipliedBy(rule.factor());
        }
        return Collections.min(List.of(length, rule.longest()));
    }
}
