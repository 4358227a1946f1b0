package dev.pulsegate.internal.core.pulsar;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The payload of each member whose permits a resource passes on. It is stored once, and not with every permit. */
final class MemberPayloads {
    private final Map<String, Optional<String>> byMember = new HashMap<>();
    private final List<PulsarEvent> unwritten = new ArrayList<>();

    MemberPayloads(Collection<PulsarEvent.MemberPayload> stored) {
        stored.forEach(each -> byMember.put(each.member(), each.payload()));
    }

    Optional<String> of(String member) {
        return byMember.getOrDefault(member, Optional.empty());
    }

    void update(String member, Optional<String> payload) {
        if (!of(member).equals(payload)) {
            byMember.put(member, payload);
            unwritten.add(new PulsarEvent.MemberPayload(member, payload));
        }
    }

    /** The events for the changes since the last call. */
    List<PulsarEvent> drain() {
        List<PulsarEvent> events = List.copyOf(unwritten);
        unwritten.clear();
        return events;
    }
}
