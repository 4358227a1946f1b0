/**
 * The one place that reads a clock, and the moments that it hands to the pure code.
 * Spans are measured on a steady timeline; the wall clock serves calendars.
 */
@NullMarked
package dev.pulsegate.internal.common.time;

import org.jspecify.annotations.NullMarked;
