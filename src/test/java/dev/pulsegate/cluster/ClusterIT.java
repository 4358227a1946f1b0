package dev.pulsegate.cluster;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Answer;
import dev.pulsegate.Check;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Verdict;
import dev.pulsegate.actor.Acquire;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.pekko.actor.testkit.typed.javadsl.TestProbe;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/** The quick part of the cluster's tests. {@link FaultsIT} has the rest. */
@Timeout(600)
@Isolated
class ClusterIT {
    @AutoClose
    private TestCluster cluster;

    @BeforeEach
    void prepare(@TempDir Path folder) {
        cluster = new TestCluster(folder);
    }

    @Test
    void threeNodesThatStartTogetherServeAsOne() {
        try (PulsegateNode early = cluster.performerNode()) {
            CompletionStage<Permit> waiting = early.resource("unknown").acquireAsync(ofMinutes(5));
            cluster.startAll();
            assertThatThrownBy(waiting.toCompletableFuture()::join).hasMessageContaining("no resource is named");

            exactlyOneOfThirtyIsGranted();
            aSleepHoldsOnEveryNode(early);
            actorCodeGetsAPermit(early);
            aChangeOfATemplateHoldsOnEveryNodeAtOnce();
            aThrottleIsExactOnEveryNode(early.throttle("api"));
            assertThat(early.resources("", "", 3))
                    .extracting(ResourceState::name)
                    .containsExactly("actors", "rare", "shared");
            await().untilAsserted(() -> assertThat(TestCluster.members(cluster.servers.get(0), "performer"))
                    .hasSize(1));
            everyNodeListsEveryNodesChanges();
        }
        assertThat(cluster.servers)
                .allSatisfy(server -> assertThat(server.log()).doesNotContain("hunter2", "ERROR"));
    }

    private void everyNodeListsEveryNodesChanges() {
        List<String> slept = new ArrayList<>();
        for (CoordinatorProcess owner : cluster.servers) {
            slept.add(0, cluster.resourceOn(owner, "{'limits': ['1/s']}"));
            owner.api.post(slept.get(0) + "/sleep", "");
            await().until(() -> owner.api.get("/v1/changes").body().contains(slept.get(0)));
        }
        for (CoordinatorProcess server : cluster.servers) {
            assertThat(server.api.get("/v1/changes?limit=3").json().findValuesAsText("resource"))
                    .containsExactlyInAnyOrderElementsOf(slept);
        }
    }

    private void exactlyOneOfThirtyIsGranted() {
        cluster.servers.get(0).api.define("rare", "{'limits': ['1/30min']}");
        List<CompletableFuture<Reply>> replies = IntStream.range(0, 30)
                .mapToObj(i -> cluster.servers.get(i % 3).api.sendAsync("POST", "rare/permits", ""))
                .toList();

        assertThat(replies.stream().map(reply -> reply.join().status()))
                .containsOnly(200, 429)
                .containsOnlyOnce(200);
    }

    private void aSleepHoldsOnEveryNode(Pulsegate performerNode) {
        Resource shared = performerNode.resource("shared");
        shared.define(Policy.of("100/s"));
        shared.report(shared.acquire(ofSeconds(30)), Report.response(429, Map.of("Retry-After", "3000"), ""));

        assertThat(cluster.servers)
                .allSatisfy(server -> assertThat(
                                server.api.post("shared/permits", "").at("reason"))
                        .isEqualTo("sleeping"));
    }

    private void aChangeOfATemplateHoldsOnEveryNodeAtOnce() {
        ApiClient api = cluster.servers.get(0).api;
        List<String> shops = IntStream.range(0, 30).mapToObj(i -> "shop:" + i).toList();
        api.define("shop:*", "{'limits': ['5/h']}");
        shops.forEach(shop -> api.post(shop + "/permits", "{'cost': 5}"));
        cluster.servers.get(1).api.define("shop:*", "{'limits': ['10/h']}");

        List<Reply> states = shops.stream().map(api::get).toList();
        assertThat(states).allMatch(state -> state.number("limits/0/remaining") == 5);
        assertThat(states.stream().map(state -> state.at("node")).distinct()).hasSizeGreaterThan(1);
    }

    private void aThrottleIsExactOnEveryNode(Throttle throttle) {
        throttle.define(ThrottlePolicy.of("100/h"));
        List<CompletableFuture<Reply>> replies = IntStream.range(0, 1000)
                .mapToObj(i ->
                        cluster.servers.get(i % 3).api.sendAsync("POST", "/v1/throttles/api/check", "{'key': 'a'}"))
                .toList();
        assertThat(replies.stream()
                        .collect(Collectors.groupingBy(reply -> reply.join().status(), Collectors.counting())))
                .isEqualTo(Map.of(200, 100L, 429, 900L));

        List<Check> checks = IntStream.range(0, 1000)
                .mapToObj(i -> Check.of("k".repeat(500) + i).withCost(100))
                .toList();
        assertThat(throttle.checkAll(checks)).allMatch(Verdict::allowed);
        cluster.servers.get(1).api.define("/v1/throttles/api", "{'limits': ['200/h']}");
        assertThat(throttle.checkAll(checks)).allMatch(verdict -> verdict.allowed() && verdict.remaining() == 0);
    }

    private void actorCodeGetsAPermit(PulsegateNode node) {
        node.resource("actors").define(Policy.of("100/s").withPayload("\"" + "x".repeat(65_000) + "\""));
        TestProbe<Answer> worker = TestProbe.create(node.system());
        node.pulsar("actors").tell(Acquire.of(Request.create(), worker.ref()));

        assertThat(worker.expectMessageClass(Permit.class, ofSeconds(30))
                        .payload()
                        .orElseThrow())
                .hasSize(65_002);
    }

    @Test
    void waitersRideThroughTheDeathOfAnOwnerThatIsAlsoTheOldestNode() {
        CoordinatorProcess oldest = cluster.servers.get(2);
        cluster.start(oldest);
        oldest.process().api();
        cluster.serversOtherThan(oldest).forEach(cluster::start);
        cluster.awaitAllUp();

        try (PulsegateNode node = cluster.performerNode();
                ClusterLoad load = new ClusterLoad(cluster.resourceOn(oldest, ClusterLoad.POLICY))
                        .overHttp(cluster.servers)
                        .from(node)) {
            load.awaitSteady();
            Throttle throttle = node.throttle("login");
            throttle.define(ThrottlePolicy.of("1/h").withDurable(true));
            List<Check> checks =
                    IntStream.range(0, 200).mapToObj(i -> Check.of("k" + i)).toList();
            throttle.checkAll(checks);
            load.markVictim(oldest);
            oldest.process().close();
            load.awaitSteady();

            load.check("kill -9 of the owner, which is the oldest node", node.resource(load.name)::state);
            assertThat(load.history.refusals()).isEmpty();
            assertThat(throttle.checkAll(checks)).allMatch(verdict -> verdict.outcome() == Verdict.Outcome.LIMITED);
        }
    }
}
