package dev.pulsegate.internal.core.pulsar;

/**
 * Identifies whoever waits in line for one or more callers. When it dies or stops sending heartbeats, the line skips
 * all of their requests. Two ids are equal if they stand for the same performer.
 */
public interface PerformerId {}
