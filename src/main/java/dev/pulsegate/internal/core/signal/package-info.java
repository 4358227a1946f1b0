/**
 * Reads an upstream's response as a report.
 * Pure: it is handed the time.
 */
@NullMarked
package dev.pulsegate.internal.core.signal;

import org.jspecify.annotations.NullMarked;
