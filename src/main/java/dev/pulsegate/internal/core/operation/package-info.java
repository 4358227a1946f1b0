/**
 * What can be asked of a Pulsar or a partition besides a permit, and the results.
 * These are plain values, which the actors carry in their messages.
 */
@NullMarked
package dev.pulsegate.internal.core.operation;

import org.jspecify.annotations.NullMarked;
