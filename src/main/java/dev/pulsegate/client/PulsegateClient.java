package dev.pulsegate.client;

import com.fasterxml.jackson.databind.JsonNode;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.internal.common.json.AnswerJson;
import dev.pulsegate.internal.common.json.ThrottleStateJson;
import dev.pulsegate.internal.common.text.ArgumentRules;
import dev.pulsegate.internal.common.text.Preconditions;
import java.net.URI;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/**
 * A {@link Pulsegate} that calls its servers over HTTP. Calls go to one URL until it fails, and then to the next. A
 * request for a permit is retried under the same id, so it keeps its place and is charged once. A call that is not safe
 * to retry, such as a check or a reset, fails over only if it cannot have reached the server. Otherwise it is refused
 * as unavailable, and it may have taken effect.
 *
 * <p>Each call in progress has its own connection, so concurrent calls may arrive in any order.
 */
public final class PulsegateClient implements Pulsegate {
    private final Transport transport;
    private final ClientObservers observers = new ClientObservers();

    private PulsegateClient(Transport transport) {
        this.transport = transport;
    }

    /** A client with the default {@link ClientSettings}. Nothing is sent yet, so no server needs to be up. */
    public static PulsegateClient connect(URI first, URI... more) {
        return connect(ClientSettings.of(first, more));
    }

    public static PulsegateClient connect(ClientSettings settings) {
        return new PulsegateClient(new Transport(settings));
    }

    ClientObservers observers() {
        return observers;
    }

    @Override
    public Resource resource(String name) {
        return new ClientResource(transport, observers, Preconditions.nameOrTemplate("name", name), List.of());
    }

    @Override
    public CompletionStage<List<ResourceState>> resourcesAsync(String prefix, String after, int limit) {
        return page(RequestTarget.RESOURCES, prefix, after, limit, AnswerJson::readState);
    }

    @Override
    public Throttle throttle(String name) {
        return new ClientThrottle(transport, observers, Preconditions.name("name", name));
    }

    @Override
    public CompletionStage<List<ThrottleState>> throttlesAsync(String prefix, String after, int limit) {
        return page(RequestTarget.THROTTLES, prefix, after, limit, ThrottleStateJson::read);
    }

    private <S> CompletionStage<List<S>> page(
            RequestTarget list, String prefix, String after, int limit, Function<JsonNode, S> reader) {
        ArgumentRules.checkPage(prefix, after, limit);
        RequestTarget page = list.with("prefix", prefix).with("after", after).with("limit", Integer.toString(limit));
        return transport.call(
                ApiRequest.repeatable("GET", page),
                response -> response.json()
                        .required("items")
                        .valueStream()
                        .map(reader)
                        .toList());
    }

    /**
     * Refuses the requests that still wait, and gives other calls, such as reports, up to 2 s to end. Before Java 21,
     * idle connections stay open until the client is garbage-collected. None of its threads keeps the JVM alive.
     */
    @Override
    public void close() {
        transport.close();
    }
}
