/**
 * The rules of a throttle: the counts and bans of its keys, and the events that store them.
 * Start at {@code Partition}. Its actor is in {@code actors.throttle}.
 */
@NullMarked
package dev.pulsegate.internal.core.throttle;

import org.jspecify.annotations.NullMarked;
