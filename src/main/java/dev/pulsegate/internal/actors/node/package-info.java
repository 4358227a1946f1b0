/**
 * Starts the ActorSystem and the sharding, and puts the Pulsegate interface in front of them.
 * The public entry points and the server are both built from it.
 */
@NullMarked
package dev.pulsegate.internal.actors.node;

import org.jspecify.annotations.NullMarked;
