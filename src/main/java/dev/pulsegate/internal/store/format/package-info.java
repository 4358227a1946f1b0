/**
 * The bytes that events and snapshots become. Start at {@code StoreSerializer}.
 * Every name is written out here, so renaming a class changes nothing on disk.
 */
@NullMarked
package dev.pulsegate.internal.store.format;

import org.jspecify.annotations.NullMarked;
