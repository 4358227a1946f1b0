package dev.pulsegate.internal.core.operation;

import dev.pulsegate.Answer;
import dev.pulsegate.ResourceState;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import java.util.List;

/** The outcome of an {@link Operation}. */
public sealed interface Result {
    /** Whether it is a refusal only because the owner or its store is briefly unavailable. */
    default boolean isTransientRefusal() {
        return this instanceof Answered answered && RefusalRecord.isTransient(answered.answer());
    }

    record Done() implements Result {}

    record Created() implements Result {}

    record Described(ResourceState state) implements Result {}

    record Found(ThrottlePolicy policy) implements Result {}

    record Listed(List<String> names) implements Result {}

    /** A partition's answer to {@link Operation.GetState}. */
    record Summarized(ThrottleSummary summary) implements Result {}

    record ListedBans(List<ThrottleSummary.Banned> bans) implements Result {}

    /** A renewed permit, or the refusal of any operation. */
    record Answered(Answer answer) implements Result {}
}
