package dev.pulsegate.cluster;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.Rate;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import dev.pulsegate.testing.ApiClient.Reply;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Workers that keep a resource's line full, over HTTP and from a performer node, and record what they get. */
final class ClusterLoad implements AutoCloseable {
    static final String PERFORMER_NODE = "performer node";
    static final Rate LIMIT = Rate.parse("20/s");
    static final String POLICY = "{'limits': ['20/s', '1000000/day']}";

    /** With this many workers the line is a few seconds long, so that a lost place is noticed. */
    private static final int WORKERS = 20;

    final PermitHistory history = new PermitHistory();

    final String name;
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Map<CoordinatorProcess, Instant> victims = new ConcurrentHashMap<>();
    private volatile Optional<String> performerQueue = Optional.of(PERFORMER_NODE);
    private volatile boolean stopped;

    ClusterLoad(String name) {
        this.name = name;
    }

    ClusterLoad overHttp(List<CoordinatorProcess> servers) {
        for (CoordinatorProcess server : servers) {
            IntStream.range(0, WORKERS).forEach(i -> threads.execute(() -> work(server)));
        }
        return this;
    }

    ClusterLoad from(Pulsegate performerNode) {
        IntStream.range(0, WORKERS).forEach(i -> ask(performerNode.resource(name)));
        return this;
    }

    /** Until the server is {@linkplain #markRestored restored}, only the limit is checked for its own callers. */
    void markVictim(CoordinatorProcess server) {
        victims.put(server, Instant.MAX);
    }

    void markRestored(CoordinatorProcess server) {
        victims.put(server, Instant.now());
    }

    /**
     * Relaxes the order check for a fault in which only the performer node still reaches the owner, which skips the
     * requests of nodes whose heartbeats it misses.
     */
    void letPerformerNodeOvertake() {
        performerQueue = Optional.empty();
    }

    /** Returns when the load has run for some seconds from now on. */
    void awaitSteady() {
        history.awaitGrantsSince(Instant.now(), 80);
    }

    /** Asserts every guarantee on what the workers have got so far. */
    void check(String fault, Supplier<ResourceState> state) {
        long received = history.countBetween(Instant.MIN, Instant.MAX);
        ResourceState.LimitState daily = state.get().limits().get(1);
        assertThat(daily.limit().burst() - daily.remaining())
                .as("permits that are counted")
                .isGreaterThanOrEqualTo(received);
        history.check(fault, LIMIT);
    }

    private synchronized void ask(Resource resource) {
        Instant asked = Instant.now();
        resource.acquireAsync(ofMinutes(2)).whenComplete((permit, failure) -> {
            if (stopped) {
                return;
            }
            if (failure == null) {
                history.granted(new PermitHistory.RecordedPermit(performerQueue, asked, permit.grantedAt()));
            } else {
                history.refused(failure.toString());
            }
            ask(resource);
        });
    }

    /**
     * A worker's first request has to connect and to load the route's classes, so when it joined the line is unknown.
     */
    private void work(CoordinatorProcess server) {
        for (boolean warm = false; !stopped; ) {
            Instant asked = Instant.now();
            try {
                Reply reply = server.api.post(name + "/permits", "{'wait': '2min'}");
                if (reply.status() == 200) {
                    Optional<String> queue =
                            warm && wasUnaffected(server, asked) ? Optional.of(server.address()) : Optional.empty();
                    warm = true;
                    history.granted(
                            new PermitHistory.RecordedPermit(queue, asked, Instant.parse(reply.at("grantedAt"))));
                    reply = server.api.post(name + "/permits/" + reply.at("id") + "/report", "");
                }
                if (reply.status() >= 300) {
                    failed(server, asked, reply.body());
                }
            } catch (UncheckedIOException | CancellationException e) {
                warm = false;
                failed(server, asked, e.toString());
            }
        }
    }

    private void failed(CoordinatorProcess server, Instant asked, String why) {
        if (!stopped && wasUnaffected(server, asked)) {
            history.refused(server.address() + ": " + why);
        }
        LockSupport.parkNanos(ofSeconds(1).toNanos());
    }

    private boolean wasUnaffected(CoordinatorProcess server, Instant asked) {
        return asked.isAfter(victims.getOrDefault(server, Instant.MIN));
    }

    @Override
    public void close() {
        stopped = true;
        threads.shutdownNow();
    }
}
