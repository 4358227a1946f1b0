/**
 * The rules of one resource: its line, leases and modes, and the events that store them.
 * Start at {@code Pulsar}. Its actor is in {@code actors.pulsar}.
 */
@NullMarked
package dev.pulsegate.internal.core.pulsar;

import org.jspecify.annotations.NullMarked;
