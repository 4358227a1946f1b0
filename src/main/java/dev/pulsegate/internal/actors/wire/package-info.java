/**
 * The bytes of the messages between nodes.
 * Two releases meet in a rolling upgrade, so each must read what the other sends.
 */
@NullMarked
package dev.pulsegate.internal.actors.wire;

import org.jspecify.annotations.NullMarked;
