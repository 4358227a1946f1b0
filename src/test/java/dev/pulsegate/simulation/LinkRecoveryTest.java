package dev.pulsegate.simulation;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.testing.VirtualCaller;
import dev.pulsegate.testing.VirtualCluster;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a child or a pool does when a process dies, a link is down or a permit is asked for again, in virtual time. */
class LinkRecoveryTest {
    private final VirtualCluster cluster = new VirtualCluster();

    @ParameterizedTest
    @ValueSource(strings = {"[]", "['30k TPM']"})
    void aPermitThatIsReplacedIsClaimedWithAllOfItsUnits(String limits) {
        cluster.define("api", "{'limits': [{'rate': '1000/day', 'unit': 'credits'}]}")
                .define("child", "{'parent': 'api', 'limits': " + limits + "}");
        VirtualCaller first =
                cluster.acquire("child", Request.create().withId("a").withUnits("credits", 300));
        cluster.kill("child", ofSeconds(1), false);

        Permit second = cluster.acquire("child", first.request()).permit();

        assertThat(second.grantedAt()).isAfter(first.permit().grantedAt());
        assertThat(cluster.remaining("api")).isEqualTo(400);
    }

    @Test
    void aPermitThatHasFreedItsParentsSlotDoesNotComeBackAfterACrash() {
        cluster.define("api", "{'maxInFlight': 1}").define("job:*", "{'parent': 'api'}");
        VirtualCaller first = cluster.acquire("job:a", Request.create().withId("a"));
        cluster.run(ofSeconds(2));
        cluster.report("job:a", first, Report.ok());
        cluster.kill("job:a", ofMillis(100), false);
        cluster.acquire("job:b").permit();

        VirtualCaller again = cluster.ask("job:a", first.request());
        cluster.run(ofSeconds(5));

        assertThat(again.isWaiting()).isTrue();
    }

    @Test
    void aChildKeepsItsMaxQueueAndItsOldestRequestsWhileItsParentIsDown() {
        cluster.define("api", "{'limits': ['100/s']}").define("child", "{'parent': 'api', 'maxQueue': 3}");
        cluster.kill("api", ofSeconds(10), false);
        List<VirtualCaller> callers = new ArrayList<>();
        for (int i = 0; i < 50; i++) {
            callers.addAll(cluster.crowd("child", 1));
            cluster.run(ofMillis(100));
        }

        assertThat(callers.subList(3, 50)).allMatch(caller -> caller.refusal().reason() == Reason.QUEUE_FULL);
        cluster.run(ofSeconds(10));
        assertThat(callers.subList(0, 3)).allMatch(VirtualCaller::isGranted);
    }

    @Test
    void requestsKeepTheirPlacesWhileTheirClaimsAreShed() {
        cluster.define("api", "{'limits': ['100/s']}").define("child", "{'parent': 'api'}");
        cluster.shedClaims(true);
        List<VirtualCaller> callers = cluster.crowd("child", 20);
        cluster.run(ofMillis(3100));
        assertThat(cluster.state("child").queued()).isEqualTo(20);

        cluster.shedClaims(false);
        cluster.run(ofSeconds(3));

        assertThat(callers).allMatch(VirtualCaller::isGranted);
        assertThat(cluster.state("child").totals().refused()).isZero();
    }

    @Test
    void aMemberThatIsTooSmallForTheFirstRequestDoesNotKeepGrantingTheSecond() {
        cluster.define("small", "{'limits': ['5/s'], 'maxInFlight': 9}")
                .define("big", "{'limits': ['100/s']}")
                .define("pool", "{'pool': ['small', 'big']}");
        cluster.sleep("big", ofSeconds(10));
        VirtualCaller costly = cluster.ask("pool", Request.create().withCost(50));
        VirtualCaller cheap = cluster.ask("pool", Request.create());

        cluster.run(ofSeconds(11));

        assertThat(List.of(costly, cheap)).allMatch(VirtualCaller::isGranted);
        assertThat(cluster.driverOf("small").writes()).isLessThan(50);
    }

    @Test
    void aCycleIsNamedAlsoWhenBothOfItsResourcesAreAsked() {
        cluster.define("a", "{'parent': 'b'}").define("b", "{'parent': 'a'}");
        List<VirtualCaller> callers = List.of(cluster.ask("a", Request.create()), cluster.ask("b", Request.create()));

        cluster.run(ofSeconds(1));

        assertThat(callers).allMatch(caller -> caller.refusal().reason() == Reason.INVALID_CHAIN);
    }

    @ParameterizedTest
    @CsvSource({"2, 100", "2, 350", "4, 100", "4, 350"})
    void aChainUnderMaxInFlightGrantsThroughSlowWrites(int levels, int writeMillis) {
        cluster.define("l" + levels, "{'maxInFlight': 5}");
        IntStream.range(1, levels).forEach(level -> cluster.define("l" + level, Policy.ofParent("l" + (level + 1))));
        cluster.writesTake(() -> ofMillis(writeMillis).toNanos());

        List<VirtualCaller> callers = cluster.crowd("l1", 5);
        cluster.run(ofSeconds(20));

        assertThat(callers).allMatch(VirtualCaller::isGranted);
    }
}
