package dev.pulsegate.internal.core.pulsar;

/**
 * Identifies whoever waits in line for one or more callers. When it dies or falls silent, all of their requests are
 * stepped over. Two ids are equal if they stand for the same performer.
 */
public interface PerformerId {}
