package dev.pulsegate.internal.actors.cluster;

/** One member has stopped getting answers to its heartbeats from another. Both are given by their addresses. */
record BrokenLink(String observer, String subject) {}
