/**
 * Gives each request exactly one answer, although the delivery may lose messages. It serves the public Performer, the
 * Java interfaces and HTTP callers alike.
 */
@NullMarked
package dev.pulsegate.internal.actors.performer;

import org.jspecify.annotations.NullMarked;
