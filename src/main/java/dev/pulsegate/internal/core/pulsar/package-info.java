/**
 * The owner of one resource: its line, leases and modes, and the events that store them.
 * A pure core decides everything; a thin entity gives it time, timers and a journal.
 */
@NullMarked
package dev.pulsegate.internal.core.pulsar;

import org.jspecify.annotations.NullMarked;
