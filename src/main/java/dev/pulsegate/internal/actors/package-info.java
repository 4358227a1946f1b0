/**
 * The third layer: the actors and the cluster that run the core on a store.
 * Start at {@code node.NodeFactory}, which puts the parts together.
 */
@NullMarked
package dev.pulsegate.internal.actors;

import org.jspecify.annotations.NullMarked;
