package dev.pulsegate.internal.value;

import java.time.Duration;

/**
 * The speed that a limit allows.
 *
 * @param rate per second
 * @param period that the limit counts over
 */
public record Ceiling(double rate, Duration period) {}
