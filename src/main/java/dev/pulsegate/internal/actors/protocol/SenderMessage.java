package dev.pulsegate.internal.actors.protocol;

/** Anything that a node's {@code BatchSender} accepts. */
public sealed interface SenderMessage permits SenderMessage.SendReady, Batch.Verdicts, Batch.Answers {

    /** Goes to the back of the mailbox, so that the batches which are ready by then travel together. */
    record SendReady() implements SenderMessage {}
}
