/**
 * TLS contexts from PEM files, for HTTPS and between the nodes of a cluster.
 * Whatever is wrong with a file is found at start, and named.
 */
@NullMarked
package dev.pulsegate.internal.common.tls;

import org.jspecify.annotations.NullMarked;
