package dev.pulsegate.internal.protocol;

/**
 * The type of all messages to sharded entities. Every kind of entity has it, because all share one entity type key.
 *
 * <p>Its subtypes are four closed families: the public {@code Command}, {@code PerformerRequest}, {@code Batch} and
 * {@code EntitySignal}. It cannot be sealed itself, since Java wants {@code Command} in the same package for that. Nor
 * can it move, since released programs see it as the parent of {@code Command}.
 */
public interface PulsarMessage {}
