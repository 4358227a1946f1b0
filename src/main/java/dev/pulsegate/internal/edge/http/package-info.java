/**
 * The types that all routes use: a request, its body, its connection, and builders of responses.
 * They depend on no particular route or access rule.
 */
@NullMarked
package dev.pulsegate.internal.edge.http;

import org.jspecify.annotations.NullMarked;
