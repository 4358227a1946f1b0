/**
 * The messages between Performers, the facade and Pulsars that users do not see.
 * Unlike the public ones, they may change along with the code at both ends.
 */
@NullMarked
package dev.pulsegate.internal.actors.protocol;

import org.jspecify.annotations.NullMarked;
