package dev.pulsegate.cluster;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Policy;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.GrantTimes;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/** Parents and pools across three coordinators. {@link ParentsOnAClusterBenchmark} measures how full they run. */
@Tag("faults")
@Timeout(600)
@Isolated
class ParentsIT {
    private static final List<String> CHATS =
            IntStream.range(100, 200).mapToObj(i -> "chat:" + i).toList();

    private static TestCluster cluster;
    private static PulsegateNode node;

    @AutoClose
    private final BusyWorkers workers = new BusyWorkers(node);

    @BeforeAll
    static void start(@TempDir Path folder) {
        cluster = new TestCluster(folder);
        cluster.startAll();
        node = cluster.performerNode();
    }

    @AfterAll
    static void stop() throws IOException {
        node.close();
        cluster.close();
    }

    private static CoordinatorProcess ownerOf(String resource) {
        String address = node.resource(resource).state().node();
        return cluster.servers.stream()
                .filter(server -> server.address().equals(address))
                .findFirst()
                .orElseThrow();
    }

    @Test
    void bothLimitsAndEveryPlaceHoldThroughTheDeathOfAChildsNodeAndOfTheParents() {
        node.resource("bot").define(Policy.of("30/s"));
        node.resource("chat:*").define(Policy.of("1/s").withParent("bot"));
        CHATS.forEach(chat -> workers.start(chat, 3, 1));
        workers.awaitMore("chat:", 150);
        CoordinatorProcess ofParent = ownerOf("bot");
        CoordinatorProcess ofChild = CHATS.stream()
                .map(ParentsIT::ownerOf)
                .filter(owner -> owner != ofParent)
                .findFirst()
                .orElseThrow();

        for (CoordinatorProcess victim : List.of(ofChild, ofParent)) {
            victim.process().close();
            Instant killed = Instant.now();
            await().atMost(ofSeconds(120))
                    .until(() -> CHATS.stream().allMatch(chat -> workers.costBetween(chat, killed, Instant.MAX) > 1));
            cluster.start(victim);
            cluster.awaitAllUp();
        }

        System.out.printf(
                "kill -9 of a child's node and of the parent's: %d permits, longest gap %.1f s%n",
                workers.times("chat:").size(),
                GrantTimes.longestGap(workers.times("chat:")).toMillis() / 1e3);
        assertThat(workers.refusals).isEmpty();
        assertThat(workers.mostInOneSecond("chat:")).isLessThanOrEqualTo(30);
        assertThat(CHATS).allSatisfy(chat -> {
            assertThat(workers.mostInOneSecond(chat)).isOne();
            assertThat(workers.grants(chat))
                    .map(grant -> grant.permit().grantedAt())
                    .isSorted();
        });
    }

    @Test
    void membersOnThreeNodesKeepTheirLimitsUntilTheyAreDeleted() {
        List<String> members = cluster.servers.stream()
                .map(owner -> cluster.resourceOn(owner, "{'limits': ['10/s']}"))
                .toList();
        node.resource("pool").define(Policy.ofPool(members));
        workers.start("pool", 20, 1);
        workers.start(members.get(0), 5, 1);
        members.forEach(member -> workers.awaitMore(member, 15));
        workers.stop(members.get(0));
        await().until(() -> workers.grants("pool").size() > 60);

        for (String member : members.subList(1, 3)) {
            node.resource(member).delete();
            workers.awaitMore("pool", 15);
        }
        assertThat(workers.refusals).isEmpty();
        node.resource(members.get(0)).delete();

        await().until(() -> workers.refusals.size() == 20);
        assertThat(workers.refusals).allMatch(why -> why.contains("pool needs one of its members"));
        assertThat(members).allMatch(member -> workers.mostInOneSecond(member) <= 10);
    }

    @Test
    void aTrueCostAndASleepReachAParentOnAnotherNode() {
        String parent = cluster.resourceOn(cluster.servers.get(0), "{'limits': ['1000/day']}");
        String child =
                cluster.resourceOn(cluster.servers.get(1), "{'limits': ['100/day'], 'parent': '" + parent + "'}");
        ApiClient api = cluster.servers.get(2).api;

        api.post(child + "/permits", "{'id': 'a', 'cost': 50}");
        api.post(child + "/permits/a/report", "{'cost': 7, 'outcome': 'sleep', 'for': '1h', 'scope': 'parent'}");

        assertThat(api.get(parent).number("limits/0/remaining")).isEqualTo(993);
        assertThat(api.get(child).number("limits/0/remaining")).isEqualTo(93);
        assertThat(api.post(child + "/permits", "").at("detail")).contains(parent + " is sleeping");
    }

    @Test
    void ofThreeChangesThatRaceToACycleOnThreeNodesExactlyOneIsRefused() {
        for (int round = 0; round < 10; round++) {
            String prefix = "race" + round + "-";
            List<CompletableFuture<Reply>> replies = IntStream.range(0, 3)
                    .mapToObj(i -> cluster.servers
                            .get(i)
                            .api
                            .sendAsync("PUT", prefix + i, "{'parent': '" + prefix + (i + 1) % 3 + "'}"))
                    .toList();

            assertThat(replies).map(reply -> reply.join().status()).containsExactlyInAnyOrder(201, 201, 422);
            assertThat(replies).anyMatch(reply -> reply.join().body().contains("is a cycle"));
        }
    }
}
