/**
 * Paces the calls of an application's own HTTP client, whichever that is. Start at
 * {@link dev.pulsegate.internal.outbound.CallPacer}.
 */
@NullMarked
package dev.pulsegate.internal.outbound;

import org.jspecify.annotations.NullMarked;
