package dev.pulsegate.actor;

import dev.pulsegate.internal.protocol.PulsarMessage;

/**
 * A message that actor code sends to a Pulsar's {@code EntityRef} or to a {@link Performer}. Later releases may add
 * commands.
 *
 * <p>Delivery is at most once. A command sent straight to a Pulsar, or its answer, may be lost when the Pulsar moves or
 * restarts. A Performer retries each {@link Acquire} until it has an answer.
 */
public sealed interface Command extends PulsarMessage permits Acquire, Cancel, Inform, Renew {}
