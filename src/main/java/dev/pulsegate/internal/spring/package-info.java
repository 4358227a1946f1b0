/**
 * The Spring Boot support: its properties, the beans that they make, and what the annotations do. Only Spring Boot
 * loads these classes, through {@link dev.pulsegate.internal.spring.PulsegateAutoConfiguration}.
 */
@NullMarked
package dev.pulsegate.internal.spring;

import org.jspecify.annotations.NullMarked;
