/**
 * Who is in the cluster, and the rule that one database has one cluster and one cluster one database.
 * Knows nothing of resources.
 */
@NullMarked
package dev.pulsegate.internal.actors.cluster;

import org.jspecify.annotations.NullMarked;
