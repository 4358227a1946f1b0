package dev.pulsegate.internal.protocol;

/**
 * The parent type of all messages to sharded entities. Every kind of entity accepts it, because all share one entity
 * type key.
 *
 * <p>Its subtypes are four closed families: the public {@code Command}, {@code PerformerRequest}, {@code Batch} and
 * {@code EntitySignal}. It cannot be sealed itself, since Java would require {@code Command} to be in the same package.
 * Nor can it move, since released programs see it as the parent of {@code Command}.
 */
public interface PulsarMessage {}
