package dev.pulsegate.internal.core.limit;

/**
 * The demand of the waiting requests, as far as pacing needs to know it.
 *
 * @param next the cost of the request whose turn it is
 * @param since when that request arrived
 * @param total the cost of all that wait
 */
public record LineDemand(Cost next, long since, Cost total) {}
