package dev.pulsegate.internal.spring;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.concurrent.Threads;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Defines the policies that the properties declare. A refused one stops the start. If Pulsegate is only unavailable,
 * the application starts all the same, and the policies follow in the background.
 */
final class DeclaredPolicies implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Spring");
    private static final long RETRY_DELAY_SECONDS = 1;

    private record Declaration(String property, Consumer<Pulsegate> define) {}

    private final List<Declaration> declarations = new ArrayList<>();
    private final ScheduledExecutorService retries = Threads.scheduler("policies");

    DeclaredPolicies(PulsegateProperties properties) {
        ObjectMapper mapper = new ObjectMapper();
        properties.resources().forEach((name, fields) -> {
            String property = "pulsegate.resources[" + name + "]";
            Policy policy = SetUpException.at(property, () -> {
                Preconditions.nameOrTemplate("name", name);
                ObjectNode json = mapper.valueToTree(fields);
                Optional.ofNullable(fields.payload())
                        .ifPresent(text -> json.set("payload", JsonFields.at("payload", () -> Json.parse(text))));
                return PolicyJson.read(json);
            });
            declarations.add(
                    new Declaration(property, gate -> gate.resource(name).define(policy)));
        });
        properties.throttles().forEach((name, fields) -> {
            String property = "pulsegate.throttles[" + name + "]";
            ThrottlePolicy policy = SetUpException.at(property, () -> {
                Preconditions.name("name", name);
                return ThrottlePolicyJson.read(mapper.valueToTree(fields));
            });
            declarations.add(
                    new Declaration(property, gate -> gate.throttle(name).define(policy)));
        });
    }

    void defineOn(Pulsegate gate) {
        Queue<Declaration> pending = new ArrayDeque<>(declarations);
        defineAll(gate, pending).ifPresent(cause -> {
            LOG.warn("The declared policies will be defined once Pulsegate is available: {}", cause);
            retryLater(gate, pending);
        });
    }

    /** Takes each one off the queue that it has defined or that was refused. Returns why Pulsegate is unavailable. */
    private static Optional<String> defineAll(Pulsegate gate, Queue<Declaration> pending) {
        while (!pending.isEmpty()) {
            try {
                pending.element().define().accept(gate);
                pending.remove();
            } catch (RefusedException | IllegalArgumentException e) {
                Refusal.Reason reason = e instanceof RefusedException refused ? refused.reason() : null;
                if (reason == Refusal.Reason.UNAVAILABLE || reason == Refusal.Reason.CANCELLED) {
                    return Optional.of(String.valueOf(e.getMessage()));
                }
                String advice = reason == Refusal.Reason.UNAUTHORIZED
                        ? "; to declare policies, set pulsegate.token to the admin token"
                        : "";
                throw new SetUpException(pending.remove().property() + ": " + e.getMessage() + advice, e);
            }
        }
        return Optional.empty();
    }

    /** Does nothing after {@link #close}. */
    private void retryLater(Pulsegate gate, Queue<Declaration> pending) {
        var unused = retries.schedule(() -> retry(gate, pending), RETRY_DELAY_SECONDS, TimeUnit.SECONDS);
    }

    private void retry(Pulsegate gate, Queue<Declaration> pending) {
        try {
            if (defineAll(gate, pending).isEmpty()) {
                LOG.info("Pulsegate is available, and has been sent the declared policies");
                return;
            }
        } catch (SetUpException e) {
            LOG.error("{}", e.getMessage());
        }
        retryLater(gate, pending);
    }

    @Override
    public void close() {
        retries.shutdownNow();
    }
}
