package dev.pulsegate.internal.edge.proxy;

import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.text.TemplateNames;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Finds the upstream of a call among those that the config file gives to resources and templates. */
final class Upstreams {
    private final Map<String, UpstreamUrl> byName;

    Upstreams(Map<String, UpstreamUrl> byName) {
        this.byName = byName;
    }

    /** Whether the resource has an upstream, or is a pool with a member that has one. */
    CompletionStage<Boolean> existFor(Resource resource) {
        boolean hasOwn = of(resource.name()).isPresent();
        if (hasOwn || byName.isEmpty()) {
            return CompletableFuture.completedFuture(hasOwn);
        }
        return resource.stateAsync()
                .thenApply(state -> state.policy().pool().stream()
                        .anyMatch(member -> of(member).isPresent()))
                .exceptionallyCompose(failure -> isUnknownResource(failure)
                        ? CompletableFuture.completedFuture(false)
                        : CompletableFuture.failedFuture(failure));
    }

    private static boolean isUnknownResource(Throwable failure) {
        return RefusalRecord.causeOf(failure, Refusal.Reason.UNKNOWN_RESOURCE).isPresent();
    }

    /** Returns the upstream of the permit's member, or else that of the resource that was asked. */
    Optional<UpstreamUrl> of(Resource resource, Permit permit) {
        return permit.member().flatMap(this::of).or(() -> of(resource.name()));
    }

    /** Returns the resource's own upstream, or else that of the longest template that matches its name. */
    private Optional<UpstreamUrl> of(String name) {
        return Optional.ofNullable(byName.get(name))
                .or(() -> TemplateNames.longestMatch(name, byName.keySet()).map(byName::get));
    }
}
