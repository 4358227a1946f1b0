package dev.pulsegate.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.node.PulsegateNode;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/** A cluster of two has no majority once either is lost, so the database decides. */
@Tag("faults")
@Timeout(600)
@Isolated
class PairIT {
    @AutoClose
    private TestCluster cluster;

    @Test
    void eitherCoordinatorCarriesOnAloneWhenTheOtherIsKilledOrFrozen(@TempDir Path folder) {
        cluster = new TestCluster(folder, 2);
        cluster.startInOrder();
        try (PulsegateNode node = cluster.performerNode()) {
            lose(cluster.servers.get(0), "KILL", node);
            lose(cluster.servers.get(1), "KILL", node);
            lose(cluster.servers.get(0), "STOP", node);
        }
    }

    private void lose(CoordinatorProcess victim, String signal, Pulsegate node) {
        CoordinatorProcess survivor = cluster.serversOtherThan(victim).get(0);
        String name = cluster.resourceOn(victim, ClusterLoad.POLICY);
        try (ClusterLoad load = new ClusterLoad(name).overHttp(cluster.servers).from(node)) {
            load.awaitSteady();
            load.markVictim(victim);
            victim.process().signal(signal);

            load.awaitSteady();

            load.check("SIG" + signal + " of one of two", node.resource(name)::state);
            assertThat(load.history.refusals()).isEmpty();
            assertThat(node.resource(name).state().node()).isEqualTo(survivor.address());
            assertThat(survivor.api.get("/ready").status()).isEqualTo(200);
        }
        victim.process().close();
        cluster.start(victim);
        cluster.awaitAllUp();
    }
}
