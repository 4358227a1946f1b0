/**
 * Cluster membership, and the TLS between members. This package knows nothing of resources. It enforces the rule that
 * one database has one cluster, and one cluster one database.
 */
@NullMarked
package dev.pulsegate.internal.actors.cluster;

import org.jspecify.annotations.NullMarked;
