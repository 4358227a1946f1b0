/**
 * Sees each request through to exactly one answer, over a delivery that may lose messages.
 * It serves the public Performer, the Java interfaces and HTTP callers alike.
 */
@NullMarked
package dev.pulsegate.internal.actors.performer;

import org.jspecify.annotations.NullMarked;
