/**
 * The clocks that the pure code is handed, and the moments that they give. Intervals use monotonic time, and
 * calendars use the wall clock.
 */
@NullMarked
package dev.pulsegate.internal.common.time;

import org.jspecify.annotations.NullMarked;
