/**
 * The database that the coordinators of a cluster share. Start at {@code PostgresDatabase}.
 * It also records which coordinators are alive, and refuses the writes of any other.
 */
@NullMarked
package dev.pulsegate.internal.store.postgres;

import org.jspecify.annotations.NullMarked;
