/**
 * The parent type of all messages to entities. The messages themselves are in {@code actors.protocol}.
 * It stands outside the layers' packages because the released {@code Command} names it.
 */
@NullMarked
package dev.pulsegate.internal.protocol;

import org.jspecify.annotations.NullMarked;
