/**
 * The stages that are returned to users, and the threads that Pulsegate starts besides Pekko's. Nodes and the HTTP
 * client share them, so nothing here may need Pekko.
 */
@NullMarked
package dev.pulsegate.internal.common.concurrent;

import org.jspecify.annotations.NullMarked;
