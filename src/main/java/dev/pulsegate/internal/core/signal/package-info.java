/**
 * Reads an upstream's response as a report. Start at {@code ResponseClassifier}.
 * No header or body can make it throw.
 */
@NullMarked
package dev.pulsegate.internal.core.signal;

import org.jspecify.annotations.NullMarked;
