package dev.pulsegate.client;

import dev.pulsegate.Permit;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.common.value.VerdictRecord;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;

/** Tells a client's observers how its requests and checks end. Each method returns the stage that it was given. */
final class ClientObservers {
    interface OutcomeObserver {
        void onWait(String resource, String outcome, Duration waited);

        void onCheck(String throttle, String outcome);
    }

    private final List<OutcomeObserver> observers = new CopyOnWriteArrayList<>();

    void add(OutcomeObserver observer) {
        observers.add(observer);
    }

    CompletionStage<Permit> observeWait(String resource, CompletionStage<Permit> permit) {
        for (OutcomeObserver observer : observers) {
            long start = System.nanoTime();
            var unused = permit.whenComplete((granted, failure) -> observer.onWait(
                    resource,
                    failure == null ? "granted" : outcomeOf(failure),
                    Duration.ofNanos(System.nanoTime() - start)));
        }
        return permit;
    }

    CompletionStage<Verdict> observeCheck(String throttle, CompletionStage<Verdict> verdict) {
        for (OutcomeObserver observer : observers) {
            var unused = verdict.whenComplete((given, failure) -> observer.onCheck(
                    throttle, failure == null ? outcomeOf(given) : JsonFields.word(Verdict.Outcome.UNDECIDED)));
        }
        return verdict;
    }

    CompletionStage<List<Verdict>> observeChecks(String throttle, CompletionStage<List<Verdict>> verdicts) {
        for (OutcomeObserver observer : observers) {
            var unused =
                    verdicts.thenAccept(given -> given.forEach(each -> observer.onCheck(throttle, outcomeOf(each))));
        }
        return verdicts;
    }

    private static String outcomeOf(Throwable failure) {
        return JsonFields.word(Causes.find(failure, RefusedException.class)
                .map(RefusedException::reason)
                .orElse(Refusal.Reason.CANCELLED));
    }

    private static String outcomeOf(Verdict verdict) {
        return VerdictRecord.isShadowed(verdict) ? "shadowed" : JsonFields.word(verdict.outcome());
    }
}
