/** Small helpers that every layer uses. They depend only on each other and the public values. */
@NullMarked
package dev.pulsegate.internal.common;

import org.jspecify.annotations.NullMarked;
