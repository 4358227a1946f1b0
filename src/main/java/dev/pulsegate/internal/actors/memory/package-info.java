/**
 * Runs the entities' message handlers on one thread, with no journal, cluster or ActorSystem, which take seconds to
 * start. Start at {@code MemoryEntities}.
 */
@NullMarked
package dev.pulsegate.internal.actors.memory;

import org.jspecify.annotations.NullMarked;
