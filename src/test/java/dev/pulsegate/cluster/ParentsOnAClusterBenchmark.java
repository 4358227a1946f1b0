package dev.pulsegate.cluster;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.store.format.Cbor;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.GrantTimes;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** How fully and how fairly three coordinators on PostgreSQL use parents and pools. */
@Timeout(600)
class ParentsOnAClusterBenchmark {
    private static TestCluster cluster;
    private static PulsegateNode node;

    @AutoClose
    private final BusyWorkers workers = new BusyWorkers(node);

    private record Span(Instant from, Instant to) {
        static Span waitOut(int seconds) throws InterruptedException {
            Instant from = Instant.now();
            Thread.sleep(seconds * 1000L + 500);
            return new Span(from, from.plusSeconds(seconds));
        }

        static Span after(Instant from, int seconds) {
            return new Span(from, from.plusSeconds(seconds));
        }
    }

    @BeforeAll
    static void start(@TempDir Path folder) throws InterruptedException {
        cluster = new TestCluster(folder);
        cluster.startAll();
        node = cluster.performerNode();
        node.resource("warm").define(Policy.of("300/s"));
        node.resource("warm:*").define(Policy.ofParent("warm"));
        try (BusyWorkers warming = new BusyWorkers(node)) {
            IntStream.range(0, 10).forEach(i -> warming.start("warm:" + i, 5, 1));
            Span.waitOut(20);
        }
    }

    @AfterAll
    static void stop() throws IOException {
        node.close();
        cluster.close();
    }

    private double rateOf(String prefix, Span span) {
        return workers.costBetween(prefix, span.from(), span.to())
                / (double) Duration.between(span.from(), span.to()).toSeconds();
    }

    private static String on(int server, String policy) {
        return cluster.resourceOn(cluster.servers.get(server), policy);
    }

    private static List<String> chatsOf(String bot) {
        node.resource(bot).define(Policy.of("30/s"));
        node.resource(bot + ":*").define(Policy.of("1/s").withParent(bot));
        return IntStream.range(100, 200).mapToObj(i -> bot + ":" + i).toList();
    }

    @Test
    void aHundredBusyChats() throws InterruptedException {
        List<String> chats = chatsOf("bot");
        chats.forEach(chat -> workers.start(chat, 3, 1));
        workers.awaitMore("bot:", 100);

        Span span = Span.waitOut(60);
        node.resource("bot").sleep(ofSeconds(5));
        Span asleep = Span.waitOut(4);
        Span.waitOut(3);

        DoubleSummaryStatistics shares =
                chats.stream().mapToDouble(chat -> rateOf(chat, span) / 0.3).summaryStatistics();
        System.out.printf(
                "100 chats: %.1f%% of the parent used, at most %d in a second, shares from %.0f%% to %.0f%% of fair;"
                        + " %.0f/s while it slept, then at most %d in 100 ms%n",
                rateOf("bot:", span) / 0.3,
                workers.mostInOneSecond("bot:"),
                100 * shares.getMin(),
                100 * shares.getMax(),
                rateOf("bot:", asleep),
                GrantTimes.mostInAny(
                        ofMillis(100),
                        workers.times("bot:").stream()
                                .filter(at -> at > Cbor.nanos(asleep.to()))
                                .toList()));
        assertThat(workers.mostInOneSecond("bot:")).isLessThanOrEqualTo(30);
        assertThat(chats).allMatch(chat -> workers.mostInOneSecond(chat) == 1);
    }

    @Test
    void oneChatWithAThousandWaiting() throws InterruptedException {
        List<String> chats = chatsOf("crowded");
        chats.forEach(chat -> node.resource(chat).state());
        double alone = medianWaitMillis(chats.subList(1, 50));
        workers.start(chats.get(0), 1000, 1);
        Span.waitOut(3);

        System.out.printf(
                "another chat waits %.0f ms beside one with 1,000 waiting, and %.0f ms without it%n",
                medianWaitMillis(chats.subList(50, 99)), alone);
        assertThat(workers.mostInOneSecond(chats.get(0))).isOne();
    }

    private static double medianWaitMillis(List<String> chats) throws InterruptedException {
        List<Long> waits = new ArrayList<>();
        for (String chat : chats) {
            Thread.sleep(100);
            long start = System.nanoTime();
            node.resource(chat).acquire(ofSeconds(30));
            waits.add(System.nanoTime() - start);
        }
        return waits.stream().sorted().toList().get(waits.size() / 2) / 1e6;
    }

    @Test
    void weights() throws InterruptedException {
        String parent = on(0, "{'limits': ['200/s']}");
        String light = on(1, "{'parent': '" + parent + "'}");
        String heavy = on(2, "{'parent': '" + parent + "', 'weight': 3}");
        workers.start(light, 10, 5);
        workers.start(heavy, 10, 2);
        workers.awaitMore(light, 100);

        Span both = Span.waitOut(20);
        workers.stop(heavy);
        Span.waitOut(3);

        Instant idle = Instant.EPOCH.plusNanos(Collections.max(workers.times(heavy)));
        System.out.printf(
                "weights 1 and 3: shared 1 to %.2f; in the second after one fell idle"
                        + " the other got %.0f%% of the parent%n",
                rateOf(heavy, both) / rateOf(light, both), rateOf(light, Span.after(idle, 1)) / 2);
        assertThat(workers.refusals).isEmpty();
    }

    @Test
    void aPool() throws InterruptedException {
        List<String> members =
                List.of(on(0, "{'limits': ['10/s']}"), on(1, "{'limits': ['20/s']}"), on(2, "{'limits': ['5/s']}"));
        node.resource("pool").define(Policy.ofPool(members));
        workers.start("pool", 20, 1);
        workers.awaitMore("pool", 50);

        Span all = Span.waitOut(20);
        node.resource(members.get(1)).sleep();
        Span two = Span.waitOut(5);

        System.out.printf(
                "a pool of 10, 20 and 5 a second: %.1f%% of 35/s;"
                        + " with the second asleep %.1f%% of 15/s, longest gap %d ms%n",
                rateOf("pool", all) / 0.35,
                rateOf("pool", two) / 0.15,
                GrantTimes.longestGap(workers.times("pool").stream()
                                .filter(at -> at > Cbor.nanos(all.to()))
                                .toList())
                        .toMillis());
        assertThat(members)
                .map(workers::mostInOneSecond)
                .zipSatisfy(
                        List.of(10, 20, 5), (most, limit) -> assertThat(most).isLessThanOrEqualTo(limit));
    }
}
