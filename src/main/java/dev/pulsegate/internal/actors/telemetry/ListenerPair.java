package dev.pulsegate.internal.actors.telemetry;

import dev.pulsegate.Answer;
import dev.pulsegate.Refusal;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Verdict;

/** Passes every event to two listeners. */
record ListenerPair(TelemetryListener first, TelemetryListener second) implements TelemetryListener {
    @Override
    public void granted(String group, long waitedNanos) {
        first.granted(group, waitedNanos);
        second.granted(group, waitedNanos);
    }

    @Override
    public void refused(String group, Refusal.Reason reason) {
        first.refused(group, reason);
        second.refused(group, reason);
    }

    @Override
    public void modeChanged(String group, ResourceState.Mode mode) {
        first.modeChanged(group, mode);
        second.modeChanged(group, mode);
    }

    @Override
    public void checked(String throttle, Verdict verdict) {
        first.checked(throttle, verdict);
        second.checked(throttle, verdict);
    }

    @Override
    public void banned(String throttle) {
        first.banned(throttle);
        second.banned(throttle);
    }

    @Override
    public void stored(long tookNanos) {
        first.stored(tookNanos);
        second.stored(tookNanos);
    }

    @Override
    public void storeFailed() {
        first.storeFailed();
        second.storeFailed();
    }

    @Override
    public void received(String resource, Answer answer, long waitedNanos) {
        first.received(resource, answer, waitedNanos);
        second.received(resource, answer, waitedNanos);
    }
}
