/**
 * The addresses of entities, and the messages between actors that users do not see.
 * Their bytes are in {@code actors.wire}.
 */
@NullMarked
package dev.pulsegate.internal.actors.protocol;

import org.jspecify.annotations.NullMarked;
