/**
 * The fourth layer: the HTTP server and the commands of the runnable jar.
 * No other layer uses it.
 */
@NullMarked
package dev.pulsegate.internal.edge;

import org.jspecify.annotations.NullMarked;
