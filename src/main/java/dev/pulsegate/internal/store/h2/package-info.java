/**
 * The database of a single node, in a folder. Start at {@code H2Database}.
 * Most of it makes H2 durable through crashes and power cuts.
 */
@NullMarked
package dev.pulsegate.internal.store.h2;

import org.jspecify.annotations.NullMarked;
