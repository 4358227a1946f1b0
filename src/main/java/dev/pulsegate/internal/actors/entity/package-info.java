/**
 * What all sharded entities share: the journal, a timer, passivation and the handling of store failures.
 * Start at {@code JournalledEntity}.
 */
@NullMarked
package dev.pulsegate.internal.actors.entity;

import org.jspecify.annotations.NullMarked;
