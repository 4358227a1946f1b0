package dev.pulsegate.actor;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.Request;
import dev.pulsegate.internal.common.value.RequestIds;
import org.apache.pekko.actor.typed.ActorRef;

/** A command that puts a request in the line. The answer is one {@link Permit} or one {@link Refusal}. */
public final class Acquire implements Command {
    private final Request request;
    private final ActorRef<Answer> replyTo;

    private Acquire(Request request, ActorRef<Answer> replyTo) {
        this.request = request;
        this.replyTo = replyTo;
    }

    /** A request without an id is given one here, so sending the same message again charges nothing more. */
    public static Acquire of(Request request, ActorRef<Answer> replyTo) {
        return new Acquire(RequestIds.ensureId(request), requireNonNull(replyTo));
    }

    /** The id that the answer will carry. */
    public String id() {
        return request.id().orElseThrow();
    }

    public Request request() {
        return request;
    }

    public ActorRef<Answer> replyTo() {
        return replyTo;
    }
}
