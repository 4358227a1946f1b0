package dev.pulsegate.internal.actors.throttle;

import dev.pulsegate.internal.core.throttle.KeyMemoryBudget;
import dev.pulsegate.internal.core.throttle.RefusalLog;
import dev.pulsegate.internal.core.throttle.ThrottleDefinition;
import java.util.function.Function;

/**
 * The services that all the partitions of a node share.
 *
 * @param definitions finds a throttle's current definition by its name
 */
public record PartitionServices(
        Function<String, ThrottleDefinition> definitions, KeyMemoryBudget memory, RefusalLog log) {}
