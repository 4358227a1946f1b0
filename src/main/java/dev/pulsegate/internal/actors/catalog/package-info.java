/**
 * The policies of templates and throttles, of which every coordinator has a copy.
 * It stores them, tells the other coordinators of changes, and removes what they leave behind.
 */
@NullMarked
package dev.pulsegate.internal.actors.catalog;

import org.jspecify.annotations.NullMarked;
