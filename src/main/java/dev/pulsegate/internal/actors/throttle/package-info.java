/**
 * The actor of a throttle's partition, and the way by which checks reach it in batches.
 * Start at {@code CheckBatcher} and {@code PartitionLogic}.
 */
@NullMarked
package dev.pulsegate.internal.actors.throttle;

import org.jspecify.annotations.NullMarked;
