package dev.pulsegate.internal.edge.api;

import dev.pulsegate.internal.common.value.MemberRecord;
import dev.pulsegate.internal.common.value.ModeChange;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;

/**
 * The sources of a node's status, for {@link NodeRoutes}.
 *
 * @param metrics supplies the metrics in Prometheus's text format
 */
public record NodeStatus(
        Supplier<CompletionStage<Boolean>> readiness,
        Supplier<List<MemberRecord>> members,
        Changes changes,
        Supplier<CompletionStage<String>> metrics) {
    /** The cluster's changes of mode, the latest first. */
    public interface Changes {
        CompletionStage<List<ModeChange>> latest(String prefix, int limit);
    }
}
