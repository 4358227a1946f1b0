/**
 * The one place that reads a clock, and the moments that it hands to the pure code. Intervals use monotonic time, and
 * calendars use the wall clock.
 */
@NullMarked
package dev.pulsegate.internal.common.time;

import org.jspecify.annotations.NullMarked;
