package dev.pulsegate.internal.spring;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.internal.common.text.Causes;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Asks whether a Pulsegate can serve, for the health indicators of both versions of Spring Boot. */
final class HealthProbe {
    private static final long TIMEOUT_SECONDS = 2;

    private HealthProbe() {}

    /** Returns why it cannot serve, or nothing if it can. */
    static Optional<String> problemOf(Pulsegate gate) {
        Optional<Boolean> nodeIsReady = PulsegateFactory.hasNodes() ? EmbeddedNodes.isReady(gate) : Optional.empty();
        if (nodeIsReady.isPresent()) {
            return nodeIsReady.filter(ready -> !ready).map(not -> "the node cannot reach its database or its cluster");
        }
        // Unlike the server's /ready, a listing also tries the token.
        CompletableFuture<?> listing = gate.resourcesAsync("", "", 1).toCompletableFuture();
        try {
            listing.get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
            return Optional.empty();
        } catch (ExecutionException e) {
            return Optional.of(Causes.rootMessage(e));
        } catch (TimeoutException e) {
            return Optional.of("no server has answered within " + TIMEOUT_SECONDS + " s");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return Optional.of("the check was interrupted");
        } finally {
            listing.cancel(false);
        }
    }
}
