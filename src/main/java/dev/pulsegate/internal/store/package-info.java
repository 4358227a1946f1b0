/**
 * The second layer: the schema, and the queries that work on any database.
 * What a release wrote here, every later release must read.
 */
@NullMarked
package dev.pulsegate.internal.store;

import org.jspecify.annotations.NullMarked;
