/**
 * Counts what was spent and says when there is room for more.
 * Pure: it is handed the time and works in integers.
 */
@NullMarked
package dev.pulsegate.internal.core.limit;

import org.jspecify.annotations.NullMarked;
