package dev.pulsegate.cluster;

import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.store.format.Cbor;
import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.GrantTimes;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Kills one of two coordinators while thousands of resources are halfway through their bursts, so that it dies with
 * extended allowances open. The other coordinator has to recover all of its resources at once.
 */
class BusyFailoverBenchmark {
    private static final int RESOURCES = 2000;
    private static final int RATE = 2;
    private static final int BURST = 80;

    /** A worker that asks for one permit after another, until its node closes. */
    private static final class Customer {
        final Resource resource;
        final Queue<Instant> grants = new ConcurrentLinkedQueue<>();

        Customer(Resource resource) {
            this.resource = resource;
        }

        void work() {
            resource.acquireAsync(ofMinutes(5)).thenAccept(permit -> {
                grants.add(permit.grantedAt());
                resource.reportAsync(permit, Report.ok());
                work();
            });
        }

        long grantsSince(Instant time) {
            return grants.stream().filter(time::isBefore).count();
        }

        Duration longestGapSince(Instant time) {
            long start = Cbor.nanos(time);
            return GrantTimes.longestGap(
                    times().stream().map(grant -> Math.max(start, grant)).toList());
        }

        List<Long> times() {
            return grants.stream().map(Cbor::nanos).sorted().toList();
        }
    }

    @Test
    void gaps(@TempDir Path folder) throws IOException {
        try (TestCluster cluster = new TestCluster(folder, 2)) {
            cluster.startInOrder();
            try (PulsegateNode node = cluster.performerNode()) {
                node.resource("customer:*")
                        .define(Policy.of(Limit.bucket(RATE + "/s").withBurst(BURST)));
                List<Customer> customers = IntStream.range(0, RESOURCES)
                        .mapToObj(i -> new Customer(node.resource("customer:" + i)))
                        .toList();
                long start = System.nanoTime();
                customers.forEach(Customer::work);
                awaitGrants(customers, Instant.MIN, 1);
                System.out.printf("All had a permit after %.1f s%n", (System.nanoTime() - start) / 1e9);
                awaitGrants(customers, Instant.MIN, BURST / 4);

                cluster.servers.get(0).process().signal("KILL");
                Instant killedAt = Instant.now();
                awaitGrants(customers, killedAt, 10 * RATE);

                assertThat(customers)
                        .allSatisfy(customer ->
                                assertThat(largestBurst(customer.times())).isLessThanOrEqualTo(BURST));
                printGaps(customers, killedAt);
            }
        }
    }

    private static void awaitGrants(List<Customer> customers, Instant since, int each) {
        await().atMost(ofMinutes(2))
                .until(() -> customers.stream().allMatch(customer -> customer.grantsSince(since) >= each));
    }

    /** The size of the smallest bucket that would have allowed these permits. */
    private static double largestBurst(List<Long> times) {
        double level = 1;
        double largest = level;
        for (int i = 1; i < times.size(); i++) {
            level = Math.max(0, level - RATE * (times.get(i) - times.get(i - 1)) / 1e9) + 1;
            largest = Math.max(largest, level);
        }
        return largest;
    }

    /** About half of the resources were on the coordinator that was killed, and they have the longer gaps. */
    private static void printGaps(List<Customer> customers, Instant killedAt) {
        List<Long> gaps = customers.stream()
                .map(customer -> customer.longestGapSince(killedAt).toMillis())
                .sorted()
                .toList();
        int count = gaps.size();
        System.out.printf(
                "%,d resources: median gap %d ms for those that stayed, %d ms for those that moved, longest %d ms%n",
                count, gaps.get(count / 4), gaps.get(count * 3 / 4), gaps.get(count - 1));
    }
}
