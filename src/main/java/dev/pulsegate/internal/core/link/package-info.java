/**
 * How a resource takes permits from its <em>links</em>, which are its parent or the members of its pool.
 * Its request to a link is a <em>claim</em>. Nothing here knows a Pulsar's line or limits.
 */
@NullMarked
package dev.pulsegate.internal.core.link;

import org.jspecify.annotations.NullMarked;
