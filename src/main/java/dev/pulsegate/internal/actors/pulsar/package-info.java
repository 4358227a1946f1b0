/**
 * The actor that gives a pure {@code Pulsar} its mailbox, timer and journal.
 * Start at {@code PulsarMessageHandler}.
 */
@NullMarked
package dev.pulsegate.internal.actors.pulsar;

import org.jspecify.annotations.NullMarked;
