package dev.pulsegate.internal.core.pulsar;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Request;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.PulsarDriver;
import dev.pulsegate.testing.VirtualCaller;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class FairnessTest {
    private final PulsarDriver driver = PulsarDriver.of("100/s");
    private final List<String> served = new ArrayList<>();

    @BeforeEach
    void holdTheLine() {
        driver.perform(new Operation.Sleep(Optional.empty()));
    }

    private void queue(int count, String tenant, int priority) {
        for (int i = 1; i <= count; i++) {
            String id = tenant + i;
            driver.ask(
                    Request.waiting(ofDays(1)).withId(id).withTenant(tenant).withPriority(priority),
                    worker -> served.add(id));
        }
    }

    private void serveFor(Duration span) {
        driver.perform(new Operation.Wake());
        driver.run(span);
    }

    @Test
    void higherPrioritiesGoFirstAndEachInOrderOfArrival() {
        queue(2, "low", -1);
        queue(2, "usual", 0);
        queue(2, "high", 5);
        serveFor(ofSeconds(1));

        assertThat(served).containsExactly("high1", "high2", "usual1", "usual2", "low1", "low2");
    }

    @Test
    void tenantsTakeTurns() {
        queue(4, "a", 0);
        queue(1, "b", 0);
        queue(2, "c", 0);
        serveFor(ofSeconds(1));

        assertThat(served).containsExactly("a1", "b1", "c1", "a2", "c2", "a3", "a4");
    }

    @Test
    void aTenantWithTenThousandWaitingDelaysAnotherByOneTurn() {
        queue(10_000, "greedy", 0);
        serveFor(ofSeconds(3));
        int before = served.size();
        queue(1, "modest", 0);
        driver.run(ofSeconds(1));

        assertThat(served.indexOf("modest1") - before).isBetween(0, 1);
    }

    @Test
    void everyLowerPriorityGetsATurnAndTogetherTheyTakeLittle() {
        queue(1000, "high", 1);
        IntStream.rangeClosed(1, 10).forEach(level -> queue(50, "low" + level + "-", -level));
        serveFor(ofSeconds(4));

        List<String> low = served.stream().filter(id -> id.startsWith("low")).toList();
        assertThat(low).hasSize(served.size() / 33);
        assertThat(low.subList(0, 10)).allMatch(id -> id.endsWith("-1"));
    }

    @Test
    void aCostlyRequestOfLowPriorityIsNotStarvedByCheapOnes() {
        VirtualCaller costly =
                driver.ask(Request.waiting(ofDays(1)).withCost(100).withPriority(-1));
        queue(5000, "high", 1);
        serveFor(ofSeconds(2));

        assertThat(costly.isGranted()).isTrue();
    }

    @Test
    void priorityAndTenantOutliveACrash() {
        queue(2, "a", 0);
        queue(1, "b", 0);
        queue(1, "urgent", 1);
        driver.run(ofSeconds(1));
        driver.crash(ofSeconds(1));
        Stream.of("a1", "a2", "b1", "urgent1")
                .forEach(id -> driver.ask(Request.create().withId(id), worker -> served.add(id)));
        serveFor(ofSeconds(1));

        assertThat(served).containsExactly("urgent1", "a1", "b1", "a2");
    }
}
