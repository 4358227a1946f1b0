/**
 * The records behind the public interfaces that users read and never make.
 * Keeping them here lets those interfaces grow.
 */
@NullMarked
package dev.pulsegate.internal.common.value;

import org.jspecify.annotations.NullMarked;
