/**
 * Learns the upstream's limits from the reports of calls. {@code Controller} is the way in.
 * Pure: it is handed the time, in nanoseconds on the resource's timeline.
 */
@NullMarked
package dev.pulsegate.internal.core.adapt;

import org.jspecify.annotations.NullMarked;
