package dev.pulsegate.internal.core.link;

import dev.pulsegate.internal.common.value.PermitRecord;
import java.time.Instant;
import java.util.Optional;

/**
 * The permit of a link on which one of this resource's permits rests.
 *
 * @param id its id at the link, under which reports are passed on
 * @param fromPool whether the link is a member, and not a parent
 * @param member the member of a pool that it came from, here or further up
 * @param slotExpires when the link frees its slot, if the link limits the permits in flight
 */
public record LinkPermit(
        String link, String id, boolean fromPool, Optional<String> member, Optional<Instant> slotExpires) {
    public static LinkPermit of(String link, boolean isMember, PermitRecord permit) {
        return new LinkPermit(
                link,
                permit.id(),
                isMember,
                isMember ? Optional.of(permit.member().orElse(link)) : permit.member(),
                permit.holdsSlot() ? Optional.of(permit.expiresAt()) : Optional.empty());
    }

    public boolean holdsSlot() {
        return slotExpires.isPresent();
    }

    public boolean hasLostSlot(Instant now) {
        return slotExpires.filter(expiry -> !expiry.isAfter(now)).isPresent();
    }

    public LinkPermit renewedUntil(Instant expiry) {
        return new LinkPermit(link, id, fromPool, member, slotExpires.map(old -> expiry));
    }
}
