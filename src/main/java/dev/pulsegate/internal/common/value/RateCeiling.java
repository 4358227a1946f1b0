package dev.pulsegate.internal.common.value;

import java.time.Duration;

/**
 * The highest rate that a limit allows.
 *
 * @param rate the rate per second
 * @param period the period that the limit counts over
 */
public record RateCeiling(double rate, Duration period) {}
