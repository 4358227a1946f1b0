package dev.pulsegate.internal.core.adapt;

import java.util.List;

/**
 * The stored state of a {@link RateController}, apart from its cuts. The rest is learned again after a restart.
 *
 * @param peak the most calls per second that a learning resource has seen accepted, or zero before its first
 * @param costsDiffer whether calls have cost anything but 1, so that a limit on their number is not one on their cost
 */
public record ControllerSnapshot(double peak, boolean costsDiffer, List<DatedStatement> statements) {
    public static final ControllerSnapshot NONE = new ControllerSnapshot(0, false, List.of());
}
