package dev.pulsegate.simulation;

import static dev.pulsegate.testing.GrantTimes.between;
import static dev.pulsegate.testing.GrantTimes.mostInAny;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.testing.GrantTimes;
import dev.pulsegate.testing.Slow;
import dev.pulsegate.testing.VirtualCaller;
import dev.pulsegate.testing.VirtualCluster;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How children share a parent's limit, in virtual time. */
class ParentsTest {
    private final VirtualCluster cluster = new VirtualCluster();
    private final Random random = new Random(1);

    private List<String> telegram(int chats) {
        cluster.define("telegram", "{'limits': ['30/s']}")
                .define("telegram:*", "{'limits': ['1/s'], 'parent': 'telegram'}");
        return IntStream.range(0, chats).mapToObj(i -> "telegram:" + i).toList();
    }

    @Slow
    @ParameterizedTest
    @CsvSource({"1, 2", "20, 5", "2, 100"})
    void aHundredBusyChatsKeepBothLimitsAndShareTheParent(int longestMessage, int longestWrite) {
        List<String> chats = telegram(100);
        cluster.messagesTake(() -> random.nextLong(ofMillis(longestMessage).toNanos()));
        cluster.writesTake(() -> random.nextLong(
                ofMillis(longestWrite).toNanos() / 2, ofMillis(longestWrite).toNanos()));
        chats.forEach(chat -> cluster.keepBusy(chat, 3));
        cluster.run(ofSeconds(60));

        List<Long> all = cluster.grants(chats.toArray(String[]::new));
        assertThat(mostInAny(ofSeconds(1), all)).isLessThanOrEqualTo(30);
        assertThat(all).hasSizeGreaterThan(60 * 30 * 95 / 100);
        assertThat(chats).allSatisfy(chat -> {
            assertThat(mostInAny(ofSeconds(1), cluster.grants(chat))).isEqualTo(1);
            assertThat(cluster.grants(chat)).hasSizeBetween(16, 19);
        });
    }

    @Test
    void aChatWithAThousandWaitingDelaysNoOther() {
        List<String> chats = telegram(20);
        cluster.crowd(chats.get(0), 1000);
        cluster.run(ofSeconds(5));

        assertThat(chats.subList(1, 20))
                .allSatisfy(chat -> assertThat(cluster.acquire(chat).waited()).isLessThan(ofMillis(80)));
        assertThat(cluster.state("telegram").queued()).isLessThanOrEqualTo(1);
    }

    @Test
    void aChildWithNoLimitAndAThousandWaitingDelaysASiblingByOneTurn() {
        cluster.define("api", "{'limits': ['10/s'], 'maxQueue': 0}").define("job:*", "{'parent': 'api'}");
        cluster.crowd("job:bulk", 1000);
        cluster.run(ofSeconds(5));

        assertThat(cluster.acquire("job:small").waited()).isLessThan(ofMillis(220));
    }

    @Test
    void newcomersCannotStarveAChildThatHasBeenServed() {
        cluster.define("api", "{'limits': ['10/s']}").define("job:*", "{'parent': 'api'}");
        cluster.keepBusy("job:steady", 2);
        for (int i = 0; i < 600; i++) {
            cluster.crowd("job:" + i, 1);
            cluster.run(ofMillis(100));
        }

        // The newcomers alone fill the parent, so their backlog grows, and one round of it is the longest fair wait.
        int backlog = cluster.state("api").queued();
        assertThat(GrantTimes.longestGap(cluster.grants("job:steady"))).isLessThan(ofMillis(110L * (backlog + 1)));
        assertThat(between(ofSeconds(50), ofSeconds(60), cluster.grants("job:steady")))
                .isPositive();
    }

    @ParameterizedTest
    @CsvSource({"10, ''", "10, 10/s", "40, 40/s", "100, ''", "100, 100/s", "100, 1000/s", "2000, ''", "2000, 2000/s"})
    void weightsShareAFullParentAndAnIdleShareGoesToTheOther(int rate, String own) {
        cluster.define("api", Policy.of(rate + "/s"));
        Policy child = own.isEmpty() ? Policy.ofParent("api") : Policy.of(own).withParent("api");
        cluster.define("light", child).define("heavy", child.withWeight(3));
        cluster.messagesTake(() -> random.nextLong(ofMillis(2).toNanos()));
        int workers = Math.max(4, rate / 25);
        Duration busy = ofSeconds(Math.max(3, 400 / rate));
        cluster.keepBusy("light", workers);
        Runnable stopHeavy = cluster.keepBusy("heavy", workers);
        cluster.run(busy);

        assertThat(cluster.grants("heavy").size()
                        / (double) cluster.grants("light").size())
                .isBetween(2.85, 3.15);
        assertThat(cluster.grants("light", "heavy")).hasSizeGreaterThan((int) (0.94 * rate * busy.toSeconds()));

        stopHeavy.run();
        cluster.run(ofSeconds(4));
        List<Long> heavy = cluster.grants("heavy");
        Duration idle = Duration.ofNanos(heavy.get(heavy.size() - 1));
        assertThat(between(idle, idle.plusSeconds(2), cluster.grants("light")))
                .isGreaterThanOrEqualTo(2 * rate * 9 / 10);
        assertThat(mostInAny(ofSeconds(1), cluster.grants("light", "heavy"))).isLessThanOrEqualTo(rate);
    }

    /** Each child is written as its own rate, or 0 for none, its weight, and its max-min fair rate. */
    @ParameterizedTest
    @CsvSource({
        "10, 8 1000 8; 0 1 2",
        "20, 15 100 15; 0 1 5",
        "20, 8 1 8; 0 1 12",
        "10, 8 3 7.5; 8 1 2.5",
        "10, 3 1 3; 3 1 3; 0 1 4",
        "10, 7 3 6; 0 1 2; 0 1 2",
        "30, 24 1000 24; 0 1 1.5; 12 1 1.5; 29 2 3"
    })
    void aChildWithAPaceOfItsOwnGetsItsShareOfABusyParent(int rate, String children) {
        cluster.define("api", Policy.of(rate + "/s"));
        Map<String, Double> fairRates = new HashMap<>();
        for (String child : children.split("; ")) {
            String[] fields = child.split(" ");
            String name = "child" + fairRates.size();
            Policy policy = fields[0].equals("0")
                    ? Policy.ofParent("api")
                    : Policy.of(fields[0] + "/s").withParent("api");
            cluster.define(name, policy.withWeight(Integer.parseInt(fields[1]))).keepBusy(name, 8);
            fairRates.put(name, Double.parseDouble(fields[2]));
        }
        cluster.run(ofSeconds(20));

        // The margin takes 3%, and a child that fills its own window misses one of the parent's turns in each period.
        assertThat(fairRates)
                .allSatisfy((child, fair) ->
                        assertThat(cluster.grants(child).size() / 20.0).isGreaterThan(0.85 * fair));
    }

    @Test
    void weightsShareByCostAndNotByRequests() {
        cluster.define("api", "{'limits': ['1000/s']}")
                .define("light", "{'parent': 'api'}")
                .define("heavy", "{'parent': 'api', 'weight': 3}");
        cluster.keepBusy("light", 5, () -> 50);
        cluster.keepBusy("heavy", 5, () -> 10);
        cluster.run(ofSeconds(20));

        assertThat(10.0
                        * cluster.grants("heavy").size()
                        / (50 * cluster.grants("light").size()))
                .isBetween(2.9, 3.1);
    }

    @Test
    void aChildThatUnderestimatesPaysForItsTrueCostWithItsShare() {
        cluster.define("api", "{'limits': ['1000/s']}").define("job:*", "{'parent': 'api'}");
        cluster.keepBusy("job:honest", 4, () -> 50);
        IntStream.range(0, 4).forEach(i -> underestimate());
        cluster.run(ofSeconds(30));

        assertThat(cluster.grants("job:low").size()
                        / (double) cluster.grants("job:honest").size())
                .isBetween(0.9, 1.1);
    }

    private void underestimate() {
        cluster.ask("job:low", Request.waiting(ofDays(1)).withCost(10), holder -> {
            cluster.send(
                    "job:low",
                    new Operation.ApplyReport(
                            Optional.of(holder.id()), Report.ok().withCost(50)),
                    done -> {});
            underestimate();
        });
    }

    @Test
    void theParentsOwnRequestsShareItLikeOneMoreChild() {
        cluster.define("api", "{'limits': ['100/s']}").define("child", "{'parent': 'api', 'weight': 4}");
        cluster.keepBusy("api", 50);
        cluster.keepBusy("child", 50);
        cluster.run(ofSeconds(10));

        assertThat(cluster.grants("child").size()
                        / (double) cluster.grants("api").size())
                .isBetween(3.8, 4.2);
    }

    @Test
    void fourLevelsEachKeepTheirLimit() {
        cluster.define("all", "{'limits': ['50/s']}")
                .define("org:*", "{'limits': ['30/s'], 'parent': 'all'}")
                .define("team:*", "{'limits': ['20/s'], 'parent': 'org:{1}'}")
                .define("user:*", "{'limits': ['15/s'], 'parent': 'team:{1}:{2}'}");
        Stream.of("a:x:1", "a:x:2", "a:y:1", "b:x:1", "b:x:2").forEach(user -> cluster.keepBusy("user:" + user, 5));
        cluster.run(ofSeconds(20));

        Map.of("user:", 50, "user:a", 30, "user:a:x", 20, "user:b:x", 20, "user:a:y:1", 15)
                .forEach((prefix, limit) -> assertThat(
                                mostInAny(ofSeconds(1), VirtualCluster.timesOf(cluster.permits(prefix))))
                        .as(prefix)
                        .isLessThanOrEqualTo(limit));
        assertThat(cluster.permits("user:")).hasSizeGreaterThan(20 * 50 * 93 / 100);
    }

    @Test
    void aChildKeepsItsOrderOfPrioritiesAndTenants() {
        cluster.define("api", "{'limits': ['100/s']}").define("child", "{'parent': 'api'}");
        cluster.sleep("api", ofSeconds(1));
        List<String> served = new ArrayList<>();
        for (Request request : List.of(
                Request.create().withId("a1").withTenant("a").withCost(2),
                Request.create().withId("a2").withTenant("a").withCost(3),
                Request.create().withId("b1").withTenant("b").withCost(4),
                Request.create().withId("urgent").withPriority(1).withCost(5))) {
            cluster.ask(
                    "child", request, answered -> served.add(answered.permit().id()));
            cluster.run(ofMillis(10));
        }
        cluster.run(ofSeconds(2));

        assertThat(served).containsExactly("urgent", "a1", "b1", "a2");
        assertThat(cluster.state("api").totals().granted()).isEqualTo(4);
    }

    @Test
    void anUrgentRequestGoesBeforeThoseOfOtherChildren() {
        cluster.define("api", "{'limits': ['10/s']}").define("job:*", "{'parent': 'api'}");
        IntStream.range(0, 50).forEach(i -> cluster.keepBusy("job:" + i, 1));
        cluster.run(ofSeconds(1));

        assertThat(cluster.acquire("job:7", Request.create().withPriority(1)).waited())
                .isLessThan(ofMillis(120));
    }

    @Test
    void aSleepingChildHoldsNothingOfItsParent() {
        cluster.define("api", "{'limits': ['10/s', '1000/day'], 'maxInFlight': 100}")
                .define("job:*", "{'parent': 'api'}");
        cluster.keepBusy("job:a", 10);
        cluster.run(ofSeconds(1));
        cluster.sleep("job:a", ofHours(1));
        cluster.run(ofSeconds(5));

        ResourceState parent = cluster.state("api");
        int granted = cluster.grants("job:a").size();
        assertThat(parent.queued()).isZero();
        assertThat(parent.inFlight()).isEqualTo(granted);
        assertThat(parent.limits().get(1).remaining()).isEqualTo(1000 - granted);
        assertThat(cluster.acquire("job:b", Request.waiting(Duration.ZERO)).isGranted())
                .isTrue();
    }

    @Test
    void aSleepingParentStopsItsChildrenAndTheyResumePaced() {
        cluster.define("api", "{'limits': ['100/s']}").define("job:*", "{'limits': ['10/s'], 'parent': 'api'}");
        List<String> jobs = IntStream.range(0, 20).mapToObj(i -> "job:" + i).toList();
        jobs.forEach(job -> cluster.keepBusy(job, 20));
        cluster.run(ofSeconds(2));
        cluster.sleep("api", ofSeconds(10));
        int writes = cluster.driverOf("job:0").writes();
        cluster.run(ofSeconds(9));
        assertThat(cluster.state("job:0").waitingOn()).contains("the parent api to wake");
        assertThat(cluster.driverOf("job:0").writes() - writes)
                .as("writes of a waiting child")
                .isLessThan(4);
        cluster.run(ofSeconds(4));

        List<Long> all = cluster.grants(jobs.toArray(String[]::new));
        assertThat(between(ofMillis(2050), ofSeconds(12), all)).isZero();
        assertThat(between(ofSeconds(12), ofMillis(13_100), all)).isGreaterThan(95);
        assertThat(mostInAny(ofMillis(100), all)).isLessThanOrEqualTo(10);
        assertThat(jobs)
                .allSatisfy(job ->
                        assertThat(mostInAny(ofMillis(90), cluster.grants(job))).isEqualTo(1));
    }

    @Test
    void aSleepAboveRefusesAtOnceThoseWhoWouldNotOutwaitIt() {
        cluster.define("top", "{'limits': ['1/s']}")
                .define("middle", "{'parent': 'top'}")
                .define("child", "{'parent': 'middle'}");
        List<VirtualCaller> patient = cluster.crowd("child", 20);
        VirtualCaller waiting = cluster.ask("child", Request.waiting(ofMinutes(1)));
        cluster.run(ofMillis(100));
        cluster.sleep("top", ofHours(1));
        VirtualCaller newcomer = cluster.acquire("child");

        assertThat(List.of(waiting, newcomer)).allSatisfy(caller -> {
            assertThat(caller.waited()).isLessThan(ofMillis(120));
            assertThat(caller.refusal().reason()).isEqualTo(Reason.SLEEPING);
            assertThat(caller.refusal().retryAfter()).isBetween(ofMinutes(59), ofMinutes(61));
            assertThat(caller.refusal().message())
                    .isEqualTo("child needs its parent middle: middle needs its parent top: top is sleeping: operator");
        });
        cluster.perform("top", new Operation.Wake());
        assertThat(cluster.acquire("child").isGranted()).isTrue();
        assertThat(patient).allMatch(VirtualCaller::isGranted);
    }

    @Test
    void aSpentQuotaAboveRefusesThoseWhoWouldNotOutwaitIt() {
        cluster.define("api", "{'limits': ['10/s', '5/day']}").define("child", "{'parent': 'api'}");
        List<VirtualCaller> callers = Stream.generate(() -> cluster.ask("child", Request.create()))
                .limit(20)
                .toList();
        cluster.run(ofSeconds(1));

        assertThat(callers.subList(0, 5)).allMatch(VirtualCaller::isGranted);
        assertThat(callers.subList(5, 20)).allSatisfy(caller -> {
            assertThat(caller.refusal().reason()).isEqualTo(Reason.EXHAUSTED);
            assertThat(caller.refusal().retryAfter()).isGreaterThan(ofHours(23));
            assertThat(caller.refusal().message()).endsWith("a limit of api is spent");
        });
    }

    @Test
    void requestsThatDoNotWaitGetWhatTheParentHasNow() {
        cluster.define("api", "{'limits': [{'rate': '100/h', 'window': 'bucket'}]}")
                .define("child", "{'parent': 'api', 'maxQueue': 0}");
        List<VirtualCaller> callers = Stream.generate(() -> cluster.ask("child", Request.waiting(Duration.ZERO)))
                .limit(120)
                .toList();
        cluster.run(ofMillis(100));

        assertThat(callers.subList(0, 100)).allMatch(VirtualCaller::isGranted);
        assertThat(callers.subList(100, 120))
                .allMatch(caller -> caller.refusal().reason() == Reason.EXHAUSTED);
    }

    @Test
    void aRequestThatTimesOutLeavesTheParentsLineToo() {
        cluster.define("api", "{'limits': ['2/min']}").define("child", "{'parent': 'api'}");
        cluster.acquire("child");
        VirtualCaller late = cluster.acquire("child", Request.waiting(ofSeconds(5)));

        assertThat(late.refusal().reason()).isEqualTo(Reason.TIMEOUT);
        assertThat(late.refusal().retryAfter()).isBetween(ofSeconds(25), ofSeconds(27));
        assertThat(cluster.state("api").queued()).isZero();
    }

    @Test
    void aRequestThatTimesOutUnderABusyParentIsNotToldToComeBackAtOnce() {
        cluster.define("api", "{'limits': ['1000/s']}").define("child", "{'parent': 'api'}");
        cluster.crowd("child", 1000);

        assertThat(cluster.acquire("child", Request.waiting(ofMillis(600)))
                        .refusal()
                        .retryAfter())
                .isEqualTo(ofSeconds(1));
    }

    @ParameterizedTest
    @ValueSource(strings = {"child", "grandchild"})
    void aParentThatGrantsInBatchesFillsThemFromTheFirst(String asked) {
        cluster.define("api", "{'limits': [{'rate': '50/s', 'pace': 'pulse'}]}")
                .define("child", "{'parent': 'api'}")
                .define("grandchild", "{'parent': 'child'}");
        cluster.keepBusy(asked, 100);
        cluster.run(ofMillis(1500));
        assertThat(cluster.grants(asked)).hasSize(50);

        cluster.run(ofMillis(10_300));
        assertThat(cluster.grants(asked)).hasSize(550);
    }

    @Test
    void aParentThatGathersGrantsAsSoonAsItsChildCanFillABatch() {
        cluster.define("api", "{'limits': [{'rate': '20/min', 'pace': 'pulse', 'gather': '10s'}]}")
                .define("child", "{'parent': 'api'}");
        cluster.crowd("child", 30);
        cluster.run(ofMillis(100));

        assertThat(cluster.grants("child")).hasSize(20);
    }
}
