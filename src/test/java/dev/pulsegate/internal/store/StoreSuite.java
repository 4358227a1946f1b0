package dev.pulsegate.internal.store;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Check;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.Throttle;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Tier;
import dev.pulsegate.internal.actors.entity.PendingSnapshots;
import dev.pulsegate.internal.actors.node.Node;
import dev.pulsegate.internal.actors.protocol.EntityReply;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.actors.protocol.ShardedEntities;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.testing.Jdbc;
import dev.pulsegate.testing.Refusals;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.apache.pekko.actor.testkit.typed.javadsl.TestProbe;
import org.apache.pekko.actor.typed.ActorRef;
import org.apache.pekko.cluster.sharding.ShardRegion;
import org.apache.pekko.cluster.sharding.typed.ClusterShardingQuery;
import org.apache.pekko.cluster.sharding.typed.GetShardRegionState;
import org.apache.pekko.cluster.sharding.typed.javadsl.ClusterSharding;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What must hold on every database, with the real entity on the real journal. */
@Timeout(180)
abstract class StoreSuite {
    static final Config SETTINGS = ConfigFactory.parseString("pulsegate.passivate-after = 100ms");

    Node node;
    Resource resource;
    String url;

    /** Makes an empty database and returns its JDBC URL. */
    abstract String create(Path folder);

    /** Starts a node on that database, and returns when it is ready. */
    abstract Node start();

    @BeforeEach
    void startOnAnEmptyDatabase(@TempDir Path folder) {
        url = create(folder);
        node = start();
        resource = node.resource("api");
    }

    @AfterEach
    void stop() {
        node.close();
    }

    long sql(String text) {
        return Jdbc.run(url, text);
    }

    @Test
    void anIdlePulsarPassivatesAndComesBackAsItWas() {
        Policy policy = Policy.of("2/h");
        resource.define(policy);
        resource.acquire(Request.create().withCost(2));

        await().pollInterval(ofSeconds(2))
                .atMost(ofSeconds(60))
                .until(() -> !resource.define(policy)
                        && sql("SELECT COUNT(DISTINCT \"writer\") FROM \"pulsegate_journal\"") > 1);
        assertThat(resource.state().limits().get(0).remaining()).isZero();
    }

    @Test
    void theJournalStaysShortAndARestartFindsEverything() {
        resource.define(Policy.of("1/h").withLease(ofHours(1)));
        Permit permit = resource.acquire(Request.create().withId("mine"));
        resource.report(Report.sleep(ofHours(1)).withReason("naïve \0 ☃"));
        IntStream.rangeClosed(1, 200).forEach(i -> resource.define(Policy.of(i + "/h")));
        await().untilAsserted(() -> {
            assertThat(sql("SELECT COUNT(*) FROM \"pulsegate_journal\"")).isLessThanOrEqualTo(201);
            assertThat(sql("SELECT COUNT(*) FROM \"pulsegate_snapshots\"")).isBetween(1L, 2L);
        });
        node.close();
        node = start();

        ResourceState state = node.resource("api").state();
        assertThat(state.limits().get(0).remaining()).isEqualTo(199);
        assertThat(state.reason()).contains("naïve \0 ☃");
        assertThat(node.resource("api").acquire(Request.create().withId("mine")))
                .isEqualTo(permit);
    }

    @Test
    void moreResourcesGetASnapshotThanMayWaitForOneAtATime() {
        node.resource("api:*").define(Policy.of("1/h"));
        List<Resource> resources = IntStream.range(0, PendingSnapshots.MAX + 8)
                .mapToObj(i -> node.resource("api:" + i))
                .toList();

        await().pollInterval(ofMillis(1)).atMost(ofSeconds(60)).until(() -> {
            resources.stream()
                    .map(each -> each.resetAsync().toCompletableFuture())
                    .toList()
                    .forEach(CompletableFuture::join);
            return sql("SELECT COUNT(DISTINCT \"persistence_id\") FROM \"pulsegate_snapshots\"") == resources.size();
        });
    }

    @Test
    void namesAreListedInTheOrderOfTheirBytes() {
        List<String> names = List.of("A", "B", "_", "a", "a-1", "a.1", "a1", "a:1", "a_1");
        names.forEach(name -> node.resource(name).define(Policy.of("1/s")));

        assertThat(node.resources("", "", 100)).extracting(ResourceState::name).isEqualTo(names);
        assertThat(node.resources("a", "a.1", 2))
                .extracting(ResourceState::name)
                .containsExactly("a1", "a:1");
    }

    @Test
    void whileTheStoreFailsNothingIsGrantedAndAfterwardsWaitersCarryOn() {
        resource.define(Policy.of("50/day"));
        sql("ALTER TABLE \"pulsegate_journal\" RENAME TO \"away\"");
        CompletableFuture<Permit> longWait = resource.acquireAsync(ofMinutes(1)).toCompletableFuture();

        assertThat(catchThrowableOfType(RefusedException.class, () -> resource.acquire(ofSeconds(1)))
                        .reason())
                .isEqualTo(Refusal.Reason.UNAVAILABLE);
        assertThat(node.isReady().toCompletableFuture().join()).isFalse();
        assertThat(longWait).isNotDone();

        sql("ALTER TABLE \"away\" RENAME TO \"pulsegate_journal\"");
        longWait.join();
        assertThat(resource.state().limits().get(0).remaining()).isEqualTo(49);
    }

    @Test
    void aRowThatIsRefusedFailsNoOtherWriteInItsBatch() {
        sql("ALTER TABLE \"pulsegate_journal\" ADD CHECK (\"persistence_id\" NOT LIKE 'pulsar|bad%')");
        TestProbe<EntityReply> once = TestProbe.create(node.system());

        // Sent once, and not through a Performer, whose repeats would hide a failure.
        for (int i = 0; i < 200; i++) {
            node.pulsar((i % 20 == 0 ? "bad" : "good") + i)
                    .tell(new PerformerRequest.Perform(new Operation.Define(Policy.of("1/s")), i, once.ref()));
        }

        assertThat(once.receiveSeveralMessages(190, ofSeconds(60)))
                .allMatch(reply -> ((EntityReply.PerformReply) reply).result() instanceof Result.Created);
        assertThat(sql("SELECT COUNT(*) FROM \"pulsegate_journal\" WHERE \"persistence_id\" LIKE 'pulsar|bad%'"))
                .isZero();
    }

    @Test
    void aSchemaFromANewerReleaseIsLeftAlone() {
        node.close();
        sql("INSERT INTO pulsegate_schema VALUES (999)");

        assertThatThrownBy(this::start).hasMessageContaining("schema version 999, which a newer");
    }

    @Test
    void theResourcesOfATemplateLeaveNoRowOnceTheirQuotaIsBackAndNotBefore() {
        node.resource("*").define(Policy.of("5/2s"));
        node.resource("daily:*").define(Policy.of("5/day"));
        Resource daily = node.resource("daily:1");
        daily.report(daily.acquire(Request.create().withCost(5)), Report.ok());
        IntStream.range(0, 20).mapToObj(i -> node.resource("brief:" + i)).forEach(brief -> brief.call(() -> "used"));
        resource.define(Policy.of("1/s"));
        resource.delete();

        await().atMost(ofSeconds(60))
                .until(() -> sql("SELECT COUNT(DISTINCT \"persistence_id\") FROM \"pulsegate_journal\"") == 1);
        node.close();
        node = start();
        assertThat(node.resource("daily:1").state().limits().get(0).remaining()).isZero();
        assertThat(node.resource("brief:1").call(() -> "used again")).isEqualTo("used again");
    }

    @Test
    void aThrottlesKeysOutliveARestartAndTheirRowsGoWithThem() {
        Throttle throttle = node.throttle("api");
        throttle.define(ThrottlePolicy.of("1/2s").withTier("daily", Tier.of("1/day")));
        Check exhausted = Check.of("naïve \0 ☃").withTier("daily");
        throttle.check(exhausted);
        for (int round = 0; round < 20; round++) {
            throttle.checkAll(IntStream.range(1000 * round, 1000 * round + 1000)
                    .mapToObj(i -> Check.of("k".repeat(60) + i))
                    .toList());
        }
        node.close();
        node = start();

        String bytes = "SELECT SUM(OCTET_LENGTH(\"%s_payload\")) FROM \"pulsegate_%s\"";
        await().atMost(ofSeconds(60))
                .until(() -> sql(bytes.formatted("event", "journal")) + sql(bytes.formatted("snapshot", "snapshots"))
                        < 10_000);
        assertThat(node.throttle("api").check(exhausted).allowed()).isFalse();
        assertThat(node.throttle("api").state().totals().allowed()).isEqualTo(20_001);
        node.throttle("api").delete();
        await().atMost(ofSeconds(60)).until(() -> sql("SELECT COUNT(*) FROM \"pulsegate_journal\"") == 0);
    }

    @Test
    void listingShowsSleepingAndSpentResourcesAsTheyAreWithoutActivatingThem() {
        resource.define(Policy.of("1/h"));
        resource.acquire(ofSeconds(30));
        IntStream.rangeClosed(1, 70)
                .forEach(i -> resource.define(Policy.of(i + "/h").withLease(ofHours(1))));
        ResourceState asleep = resource.sleep(ofHours(1));
        node.close();
        node = start();

        assertThat(node.resources("", "", 10)).singleElement().satisfies(listed -> {
            assertThat(listed)
                    .extracting(ResourceState::policy, ResourceState::sleepingUntil, ResourceState::totals)
                    .containsExactly(asleep.policy(), asleep.sleepingUntil(), asleep.totals());
            assertThat(listed.limits().get(0).remaining()).isEqualTo(69);
        });
        ActorRef<ClusterShardingQuery> sharding =
                ClusterSharding.get(node.system()).shardState();
        TestProbe<ShardRegion.CurrentShardRegionState> probe = TestProbe.create(node.system());
        sharding.tell(new GetShardRegionState(ShardedEntities.TYPE_KEY, probe.ref()));
        assertThat(probe.receiveMessage(ofSeconds(30)).getShards())
                .isNotEmpty()
                .noneMatch(shard -> shard.getEntityIds().contains("api"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
        UPDATE "pulsegate_journal" SET "event_payload" = SUBSTRING("event_payload", 2) | a row is damaged
        UPDATE "pulsegate_snapshots" SET "snapshot_payload" = SUBSTRING("snapshot_payload", 2) | a row is damaged
        UPDATE "pulsegate_journal" SET "event_ser_manifest" = 'pulsar-event-2' | stored by a newer Pulsegate
        UPDATE "pulsegate_journal" SET "event_ser_id" = 77 | Cannot find serializer
        DELETE FROM "pulsegate_snapshots" | are missing
        """)
    void aResourceThatCannotBeReadGrantsNothingAndSaysWhyUntilItIsDeleted(String damage, String cause) {
        node.resource("*").define(Policy.of("1/h"));
        IntStream.rangeClosed(1, 105)
                .forEach(i -> resource.define(Policy.of("1/h").withMaxQueue(i)));
        resource.acquire(ofSeconds(30));
        await().until(() -> sql("SELECT MIN(\"sequence_number\") FROM \"pulsegate_journal\"") > 1);
        node.close();
        sql(damage);
        node = start();
        Resource damaged = node.resource("api");

        assertThat(Refusals.refusalOf(() -> damaged.acquire(ofHours(1))))
                .hasMessageContainingAll("api cannot be read", cause);
        assertThat(Refusals.reasonOf(() -> damaged.define(Policy.of("9/s")))).isEqualTo(Refusal.Reason.UNAVAILABLE);
        node.resource("other").acquire(ofSeconds(30));
        assertThat(node.resources("", "", 10)).extracting(ResourceState::name).contains("other");
        damaged.delete();
        damaged.acquire(ofSeconds(30));
    }

    @Test
    void keysThatCannotBeReadAreNotAllowedUntilTheirThrottleIsDeleted() {
        ThrottlePolicy policy = ThrottlePolicy.of("1/h");
        node.throttle("api").define(policy);
        node.throttle("api").check("ada");
        node.close();
        sql("UPDATE \"pulsegate_journal\" SET \"event_payload\" = SUBSTRING(\"event_payload\", 2)");
        node = start();
        Throttle throttle = node.throttle("api");

        assertThat(Refusals.refusalOf(() -> throttle.check("ada"))).hasMessageContaining("a row is damaged");
        throttle.delete();
        throttle.define(policy);
        assertThat(throttle.check("ada").allowed()).isTrue();
    }

    @Test
    void aPolicyFromANewerReleaseStopsTheNodeAndKeepsItFromStarting() {
        node.throttle("api").define(ThrottlePolicy.of("1/h"));
        sql("UPDATE pulsegate_throttles SET policy = '{\"novel\": 1}', revision = revision + 1");

        assertThatThrownBy(node.whenClosed().toCompletableFuture()::join).hasMessageContaining("by a newer Pulsegate");
        assertThatThrownBy(this::start).hasMessageContaining("by a newer Pulsegate");
    }
}
