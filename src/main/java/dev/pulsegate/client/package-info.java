/**
 * An HTTP client for Pulsegate, for programs that should not be members of the cluster. It needs no Pekko. Start at
 * {@link dev.pulsegate.client.PulsegateClient}.
 */
@NullMarked
package dev.pulsegate.client;

import org.jspecify.annotations.NullMarked;
