/**
 * Reads and checks text as people write it: names, durations, numbers, encodings.
 * Depends on nothing else in the project.
 */
@NullMarked
package dev.pulsegate.internal.common.text;

import org.jspecify.annotations.NullMarked;
