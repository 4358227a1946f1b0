package dev.pulsegate.internal.core.link;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The persistent state of the {@link LinkRegistry}. */
public final class StoredLinks {
    private final Map<String, List<String>> byResource = new HashMap<>();

    public StoredLinks apply(LinksRecorded event) {
        byResource.putAll(event.byResource());
        event.byResource().keySet().forEach(resource -> byResource.remove(resource, List.of()));
        return this;
    }

    /** The one event that adds up to this. */
    public LinksRecorded snapshotEvent() {
        return new LinksRecorded(Map.copyOf(byResource));
    }

    public boolean isBlank() {
        return byResource.isEmpty();
    }
}
