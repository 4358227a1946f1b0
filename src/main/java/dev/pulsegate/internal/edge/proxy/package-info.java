/**
 * The proxy, which waits for a permit, makes the caller's call to the upstream and reports the response.
 * Start at {@code ProxyRoutes}.
 */
@NullMarked
package dev.pulsegate.internal.edge.proxy;

import org.jspecify.annotations.NullMarked;
