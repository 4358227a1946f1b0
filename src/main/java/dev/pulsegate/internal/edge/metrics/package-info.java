/**
 * Prometheus metrics, through Micrometer.
 * Only the runnable jar has Micrometer, so only the CLI may use this package.
 */
@NullMarked
package dev.pulsegate.internal.edge.metrics;

import org.jspecify.annotations.NullMarked;
