/**
 * The HTTP API, written against the Pulsegate interface.
 * Routes decide nothing about limits.
 */
@NullMarked
package dev.pulsegate.internal.edge.http;

import org.jspecify.annotations.NullMarked;
