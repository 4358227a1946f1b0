package dev.pulsegate.internal.actors.protocol;

/** Anything that a Performer accepts. */
public sealed interface PerformerMessage permits EntityReply, PerformerMessage.Local {

    /** The messages from the Performer's own node. They carry callbacks, so the Performer declares them itself. */
    non-sealed interface Local extends PerformerMessage {}
}
