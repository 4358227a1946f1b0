/**
 * A node's meters, in any registry of Micrometer. Start at {@code NodeMetrics}.
 * Micrometer is optional, so only {@code PulsegateMetrics} and the CLI may use this package.
 */
@NullMarked
package dev.pulsegate.internal.actors.metrics;

import org.jspecify.annotations.NullMarked;
