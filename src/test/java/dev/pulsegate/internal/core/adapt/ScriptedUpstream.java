package dev.pulsegate.internal.core.adapt;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;

import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.PulsarDriver;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * An upstream that answers each call of a full line after 30 ms, with the report that a function gives for the call's
 * number, counted from 1.
 */
final class ScriptedUpstream {
    static final Report TOO_MANY = Report.response(429, Map.of(), "");

    final PulsarDriver driver;

    private final Request request;
    private final IntFunction<Report> answers;
    private int calls;

    private ScriptedUpstream(Policy policy, Request request, IntFunction<Report> answers) {
        this.driver = PulsarDriver.of(policy);
        this.request = request;
        this.answers = answers;
        IntStream.range(0, 20).forEach(i -> ask());
    }

    static ScriptedUpstream of(Policy policy, IntFunction<Report> answers) {
        return new ScriptedUpstream(policy, Request.waiting(ofDays(300)), answers);
    }

    static ScriptedUpstream of(Policy policy, long tokens, IntFunction<Report> answers) {
        return new ScriptedUpstream(policy, Request.waiting(ofDays(300)).withUnits("tokens", tokens), answers);
    }

    void runUntilCall(int number) {
        while (calls < number) {
            driver.run(ofMillis(10));
        }
    }

    Duration elapsed() {
        return Duration.ofNanos(driver.clock.elapsed());
    }

    long grantsBetween(Duration from, Duration to) {
        return GrantTimes.between(from, to, driver.grants());
    }

    private void ask() {
        driver.ask(request, worker -> {
            ask();
            int number = ++calls;
            driver.after(ofMillis(30), () -> {
                Operation.OnResource report =
                        new Operation.ApplyReport(Optional.of(worker.id()), answers.apply(number));
                driver.send(pulsar -> pulsar.perform(report, result -> {}));
            });
        });
    }
}
