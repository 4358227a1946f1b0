package dev.pulsegate.internal.core.link;

import dev.pulsegate.Answer;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import java.util.function.Consumer;

/**
 * How an entity reaches other resources. The client repeats whatever is lost on the way. It runs every callback on the
 * entity's own thread, never during the call itself, and the entity pulses afterwards.
 */
public interface LinkClient {
    /** A client whose messages all get lost. */
    LinkClient UNREACHABLE = new LinkClient() {
        @Override
        public SentClaim claim(String link, Claim claim, ClaimListener listener) {
            return () -> {};
        }

        @Override
        public void perform(String resource, Operation.OnResource operation, Consumer<Result> reply) {}

        @Override
        public void unregister(String resource) {}
    };

    /** Hears of any number of delays, and then of one answer. */
    interface ClaimListener {
        void onDelay(Delay delay);

        void onAnswer(Answer answer);
    }

    /** A claim that has been sent. */
    interface SentClaim {
        /** Takes it out of the link's line. A permit that is already on its way is handed back. */
        void withdraw();
    }

    SentClaim claim(String link, Claim claim, ClaimListener listener);

    /** The result is a refusal if the resource does not answer in time. */
    void perform(String resource, Operation.OnResource operation, Consumer<Result> reply);

    /** Has a link refund a permit that nobody has used. */
    default void handBack(LinkPermit unused) {
        perform(unused.link(), new Operation.CancelRequest(unused.id()), result -> {});
    }

    /** Tells the {@link LinkRegistry} that the resource's own policy no longer has links. */
    void unregister(String resource);
}
