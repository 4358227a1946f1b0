/**
 * The commands of the runnable jar.
 * Nothing in the library depends on this package, or on picocli.
 */
@NullMarked
package dev.pulsegate.internal.edge.cli;

import org.jspecify.annotations.NullMarked;
