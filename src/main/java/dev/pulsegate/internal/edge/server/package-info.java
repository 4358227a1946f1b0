/**
 * The HTTP server: sockets, TLS, access control, and the guards against slow or too many clients.
 * Start at {@code HttpServer}, which puts the API and the proxy behind one {@code Router}.
 */
@NullMarked
package dev.pulsegate.internal.edge.server;

import org.jspecify.annotations.NullMarked;
