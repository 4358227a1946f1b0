package dev.pulsegate.internal.actors.node;

import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.internal.common.concurrent.Stages;
import dev.pulsegate.internal.common.text.ArgumentRules;
import dev.pulsegate.internal.common.value.RefusalRecord;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.stream.Stream;

/** Lists resources or throttles, with the names from the store and the states from their owners. */
final class StateListing<S> {
    private static final Set<Refusal.Reason> GONE =
            Set.of(Refusal.Reason.UNKNOWN_RESOURCE, Refusal.Reason.UNKNOWN_THROTTLE);

    interface NameSource {
        CompletionStage<List<String>> names(String prefix, String after, int limit);
    }

    private final Function<String, CompletionStage<S>> states;
    private final NameSource nameSource;

    StateListing(Function<String, CompletionStage<S>> states, NameSource nameSource) {
        this.states = states;
        this.nameSource = nameSource;
    }

    CompletionStage<List<S>> page(String prefix, String after, int limit) {
        ArgumentRules.checkPage(prefix, after, limit);
        return Stages.of(fill(List.of(), prefix, after, limit), page -> page);
    }

    /** The name source also returns deleted names, so it may take several rounds to fill a page. */
    private CompletionStage<List<S>> fill(List<S> found, String prefix, String after, int limit) {
        int wanted = limit - found.size();
        return nameSource
                .names(prefix, after, wanted)
                .thenCompose(names -> statesOf(names).thenCompose(more -> {
                    List<S> page = Stream.concat(found.stream(), more.stream()).toList();
                    return page.size() == limit || names.size() < wanted
                            ? CompletableFuture.completedFuture(page)
                            : fill(page, prefix, names.get(wanted - 1), limit);
                }));
    }

    private CompletionStage<List<S>> statesOf(List<String> names) {
        List<CompletableFuture<Optional<S>>> each =
                names.stream().map(this::stateOf).toList();
        return CompletableFuture.allOf(each.toArray(CompletableFuture<?>[]::new))
                .thenApply(all ->
                        each.stream().flatMap(state -> state.join().stream()).toList());
    }

    private CompletableFuture<Optional<S>> stateOf(String name) {
        return states.apply(name).toCompletableFuture().handle((state, failure) -> {
            // An unreadable entity has been logged, and must not hide all the others.
            if (failure instanceof RefusedException refused
                    && (GONE.contains(refused.reason()) || RefusalRecord.isUnreadable(refused))) {
                return Optional.empty();
            }
            if (failure != null) {
                throw new CompletionException(failure);
            }
            return Optional.of(state);
        });
    }
}
