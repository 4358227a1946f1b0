package dev.pulsegate.cluster;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.node.PulsegateNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The longest time without a permit when a resource's owner is lost. Each coordinator is the victim in turn. */
class FailoverBenchmark {
    private static final int ROUNDS = 6;

    @ParameterizedTest
    @CsvSource({"3, 1, KILL", "3, 1, STOP", "2, 1, KILL", "2, 1, STOP", "3, 2, KILL"})
    void gaps(int size, int lost, String signal, @TempDir Path folder) throws IOException {
        List<Long> gaps = new ArrayList<>();
        try (TestCluster cluster = new TestCluster(folder, size)) {
            cluster.startInOrder();
            try (PulsegateNode node = cluster.performerNode()) {
                for (int round = 0; round < ROUNDS; round++) {
                    List<CoordinatorProcess> victims = new ArrayList<>(cluster.servers);
                    Collections.rotate(victims, -round);
                    gaps.add(gapAfter(signal, victims.subList(0, lost), cluster, node)
                            .toMillis());
                }
            }
        }
        Collections.sort(gaps);
        System.out.printf("SIG%s of %d of %d, gaps in ms: %s%n", signal, lost, size, gaps);
    }

    private static Duration gapAfter(
            String signal, List<CoordinatorProcess> victims, TestCluster cluster, Pulsegate node) {
        String name = cluster.resourceOn(victims.get(0), ClusterLoad.POLICY);
        ClusterLoad load = new ClusterLoad(name).overHttp(cluster.servers).from(node);
        try (load) {
            load.awaitSteady();
            victims.forEach(load::markVictim);
            victims.forEach(victim -> victim.process().signal(signal));
            load.awaitSteady();
            load.check("SIG" + signal, node.resource(name)::state);
        }
        for (CoordinatorProcess victim : victims) {
            victim.process().close();
            cluster.start(victim);
        }
        cluster.awaitAllUp();
        return load.history.longestGap();
    }
}
