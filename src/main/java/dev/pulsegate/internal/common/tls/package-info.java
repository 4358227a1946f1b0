/**
 * TLS contexts from PEM files, for HTTPS and between the nodes of a cluster. Any problem with a file is reported at
 * startup.
 */
@NullMarked
package dev.pulsegate.internal.common.tls;

import org.jspecify.annotations.NullMarked;
