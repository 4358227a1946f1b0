/**
 * The routes of the HTTP API and the dashboard, written against the Pulsegate interface.
 * Routes decide nothing about limits.
 */
@NullMarked
package dev.pulsegate.internal.edge.api;

import org.jspecify.annotations.NullMarked;
