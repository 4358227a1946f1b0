/**
 * The first layer: every decision about limits, lines and keys.
 * It is pure. It knows no actor and no database, and is handed the time.
 */
@NullMarked
package dev.pulsegate.internal.core;

import org.jspecify.annotations.NullMarked;
