/**
 * The actor of a throttle's partition, and the batching by which checks reach it. Start at {@code CheckBatcher} and
 * {@code PartitionMessageHandler}.
 */
@NullMarked
package dev.pulsegate.internal.actors.throttle;

import org.jspecify.annotations.NullMarked;
