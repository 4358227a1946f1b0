/**
 * The records behind the public interfaces that users read but never construct. Keeping them here lets those interfaces
 * grow.
 */
@NullMarked
package dev.pulsegate.internal.common.value;

import org.jspecify.annotations.NullMarked;
