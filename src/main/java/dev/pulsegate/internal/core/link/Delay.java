package dev.pulsegate.internal.core.link;

import dev.pulsegate.Refusal;
import java.time.Duration;
import java.util.Optional;

/**
 * A link's notice that a claim has to wait. The claim stays in line, and its claimant decides which of its own requests
 * to refuse.
 *
 * @param reason {@code SLEEPING}, {@code EXHAUSTED}, or {@code TIMEOUT} if the link is merely busy
 * @param length how long the claim waits at least. Empty for a sleep that lasts until the link is woken.
 * @param batchSize how many permits the link grants together, or 0 if it grants them one by one
 */
public record Delay(Refusal.Reason reason, Optional<Duration> length, String message, long batchSize) {}
