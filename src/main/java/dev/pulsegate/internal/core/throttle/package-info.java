/**
 * A throttle's keys: their counts and bans, and the partitions that own them.
 * A pure core decides everything; a thin entity gives it time, timers and a journal.
 */
@NullMarked
package dev.pulsegate.internal.core.throttle;

import org.jspecify.annotations.NullMarked;
