/**
 * What a node records of its own work, for the metrics and the dashboard.
 * It knows no metrics library, so an application that embeds a node needs none.
 */
@NullMarked
package dev.pulsegate.internal.actors.telemetry;

import org.jspecify.annotations.NullMarked;
