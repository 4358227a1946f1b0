/**
 * A small rate-limited API and the workers that call it, for the demo command.
 * It uses Pulsegate as any application would.
 */
@NullMarked
package dev.pulsegate.internal.edge.demo;

import org.jspecify.annotations.NullMarked;
