/**
 * Counts what was spent and says when there is room for more. Start at {@code Limiter}.
 * It works in integers, so that nothing is lost to rounding.
 */
@NullMarked
package dev.pulsegate.internal.core.limit;

import org.jspecify.annotations.NullMarked;
