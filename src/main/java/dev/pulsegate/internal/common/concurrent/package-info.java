/**
 * The stages that users are handed, and the threads that Pulsegate starts besides Pekko's.
 * Nodes and the HTTP client share them, so nothing here may need Pekko.
 */
@NullMarked
package dev.pulsegate.internal.common.concurrent;

import org.jspecify.annotations.NullMarked;
