package dev.pulsegate.actor;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.text.Preconditions;
import org.apache.pekko.actor.typed.ActorRef;

/**
 * A command that restarts a permit's lease. The answer is the {@link Permit} with its new expiry, or a {@link Refusal}.
 */
public final class Renew implements Command {
    private final String id;
    private final ActorRef<Answer> replyTo;

    private Renew(String id, ActorRef<Answer> replyTo) {
        this.id = id;
        this.replyTo = replyTo;
    }

    public static Renew of(String id, ActorRef<Answer> replyTo) {
        return new Renew(Preconditions.name("id", id), requireNonNull(replyTo));
    }

    public String id() {
        return id;
    }

    public ActorRef<Answer> replyTo() {
        return replyTo;
    }
}
