/**
 * Paces and throttles a Spring Boot application. Start at {@link dev.pulsegate.spring.Paced} or
 * {@link dev.pulsegate.spring.Throttled}.
 */
@NullMarked
package dev.pulsegate.spring;

import org.jspecify.annotations.NullMarked;
