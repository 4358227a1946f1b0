/**
 * Puts a throttle in front of an application's own endpoints, and paces its outgoing HTTP calls. Start at
 * {@link dev.pulsegate.web.Guard} or {@link dev.pulsegate.web.PacedHttpClient}.
 */
@NullMarked
package dev.pulsegate.web;

import org.jspecify.annotations.NullMarked;
