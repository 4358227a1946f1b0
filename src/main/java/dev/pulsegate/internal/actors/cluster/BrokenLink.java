package dev.pulsegate.internal.actors.cluster;

/** A link on which {@code observer} gets no answers to its heartbeats from {@code subject}. Both are addresses. */
record BrokenLink(String observer, String subject) {}
