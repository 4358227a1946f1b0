package dev.pulsegate.internal.common.value;

import java.time.Duration;

/**
 * The speed that a limit allows.
 *
 * @param rate per second
 * @param period that the limit counts over
 */
public record RateCeiling(double rate, Duration period) {}
