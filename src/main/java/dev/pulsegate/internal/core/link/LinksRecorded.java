package dev.pulsegate.internal.core.link;

import java.util.List;
import java.util.Map;

/** The event of the {@link LinkRegistry}: the links that some resources now have. An empty list removes a resource. */
public record LinksRecorded(Map<String, List<String>> byResource) {}
