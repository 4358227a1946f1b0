/**
 * Learns the upstream's limits from the reports of calls. Start at {@code RateController}.
 * Times are in nanoseconds on the resource's timeline.
 */
@NullMarked
package dev.pulsegate.internal.core.adapt;

import org.jspecify.annotations.NullMarked;
