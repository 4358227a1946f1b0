/**
 * The implementation, in four layers: core, store, actors and edge. Each uses only those before it, and common.
 * Nothing under this package is public API.
 */
@NullMarked
package dev.pulsegate.internal;

import org.jspecify.annotations.NullMarked;
