package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.link.Links;
import dev.pulsegate.internal.core.operation.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Stores the policies of a config file on a node. */
final class ConfigLoader {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Server");

    private final Node node;

    private ConfigLoader(Node node) {
        this.node = node;
    }

    /** Completes when every policy is stored. */
    static CompletableFuture<Void> load(Node node, ConfigFile file) {
        List<CompletableFuture<?>> stored = new ArrayList<>();
        Map<String, Policy> linked = new TreeMap<>();
        file.resources().forEach((name, policy) -> {
            if (Links.hasAny(policy)) {
                linked.put(name, policy);
            } else {
                stored.add(node.configure(name, policy).toCompletableFuture());
            }
        });
        file.throttles()
                .forEach((name, policy) ->
                        stored.add(node.configure(name, policy).toCompletableFuture()));
        return CompletableFuture.allOf(stored.toArray(CompletableFuture<?>[]::new))
                .thenCompose(unlinked -> new ConfigLoader(node).loadLinked(linked));
    }

    /**
     * A policy may clash with a stored one that the file is about to replace, so those that are refused are tried again
     * for as long as others get through. Any that are left clash with a policy from elsewhere, which must not keep the
     * server from starting.
     */
    private CompletableFuture<Void> loadLinked(Map<String, Policy> policies) {
        Map<String, String> refused = new ConcurrentSkipListMap<>();
        CompletableFuture<?> round = CompletableFuture.completedFuture(true);
        for (Map.Entry<String, Policy> entry : policies.entrySet()) {
            round = round.thenCompose(previous -> node.configure(entry.getKey(), entry.getValue())
                    .exceptionallyCompose(failure -> {
                        Optional<String> chain = RefusalRecord.causeOf(failure, Refusal.Reason.INVALID_CHAIN)
                                .map(Throwable::getMessage);
                        chain.ifPresent(why -> refused.put(entry.getKey(), why));
                        return chain.isPresent()
                                ? CompletableFuture.completedFuture(new Result.Done())
                                : CompletableFuture.failedFuture(failure);
                    }));
        }
        return round.thenCompose(last -> {
            if (!refused.isEmpty() && refused.size() < policies.size()) {
                policies.keySet().retainAll(refused.keySet());
                return loadLinked(policies);
            }
            refused.forEach((name, why) -> LOG.error("{}: the config file's policy is not applied: {}", name, why));
            return CompletableFuture.allOf();
        });
    }
}
