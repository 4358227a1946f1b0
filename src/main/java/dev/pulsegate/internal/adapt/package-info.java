/**
 * Learns the upstream's limits from the reports of calls; {@link dev.pulsegate.internal.adapt.Controller} is the way in.
 * Pure: it is handed the time, in nanoseconds on the resource's timeline.
 */
@NullMarked
package dev.pulsegate.internal.adapt;

import org.jspecify.annotations.NullMarked;
