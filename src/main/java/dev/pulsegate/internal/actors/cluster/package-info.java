/**
 * Who is in the cluster, and the TLS between its members. It knows nothing of resources.
 * It keeps the rule that one database has one cluster, and one cluster one database.
 */
@NullMarked
package dev.pulsegate.internal.actors.cluster;

import org.jspecify.annotations.NullMarked;
