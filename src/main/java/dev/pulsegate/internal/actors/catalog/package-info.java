/**
 * Policies that every coordinator has a copy of: those of templates and of throttles.
 * Storing them, spreading them, and forgetting what they leave behind.
 */
@NullMarked
package dev.pulsegate.internal.actors.catalog;

import org.jspecify.annotations.NullMarked;
