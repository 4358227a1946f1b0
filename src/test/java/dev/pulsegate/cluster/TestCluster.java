package dev.pulsegate.cluster;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.node.PulsegateNode;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.Postgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Coordinators in JVMs of their own, on one PostgreSQL. Their logs are left in {@code target/cluster-logs}. */
final class TestCluster implements AutoCloseable {
    final Postgres postgres;
    final List<CoordinatorProcess> servers;
    final String database;

    TestCluster(Path folder) {
        this(folder, 3);
    }

    /** The first server has the lowest address, and so would win a tie. */
    TestCluster(Path folder, int size) {
        servers =
                IntStream.rangeClosed(1, size).mapToObj(CoordinatorProcess::new).toList();
        postgres = new Postgres(folder);
        database = postgres.newDatabase();
    }

    List<String> seeds() {
        return servers.stream().map(CoordinatorProcess::address).toList();
    }

    void start(CoordinatorProcess server) {
        server.start(ChildProcess.JAR, database, seeds());
    }

    /**
     * Makes the first server the oldest member. All start at once, but only a node that is among its own seeds can
     * found the cluster, so each of the others is given every address but its own.
     */
    void startInOrder() {
        CoordinatorProcess first = servers.get(0);
        start(first);
        for (CoordinatorProcess server : serversOtherThan(first)) {
            List<String> others = serversOtherThan(server).stream()
                    .map(CoordinatorProcess::address)
                    .toList();
            server.start(ChildProcess.JAR, database, others);
        }
        awaitAllUp();
    }

    PulsegateNode performerNode() {
        return PulsegateNode.join(seeds().toArray(String[]::new));
    }

    void assertNobodyWasDowned() {
        awaitAllUp();
        assertThat(servers)
                .allSatisfy(server -> assertThat(server.log()).doesNotContain("Downing", "was downed", "replaced"));
    }

    /** Waits until the coordinators are all up and have no other members, and then forgets what they have logged. */
    void prepareForReuse() {
        awaitAllUp();
        for (CoordinatorProcess server : servers) {
            await().atMost(ofSeconds(60))
                    .until(() ->
                            server.api.get("/v1/cluster").json().get("members").size() == servers.size());
        }
        servers.forEach(CoordinatorProcess::forgetLog);
    }

    /** Starts all servers at the same moment. */
    void startAll() {
        servers.forEach(this::start);
        awaitAllUp();
    }

    void awaitAllUp() {
        for (CoordinatorProcess server : servers) {
            server.process().api();
            await().atMost(ofSeconds(90))
                    .untilAsserted(() ->
                            assertThat(members(server, "coordinator")).containsExactlyInAnyOrderElementsOf(seeds()));
        }
    }

    /** Returns the members with this role that are up and reachable, as this server sees them. */
    static List<String> members(CoordinatorProcess server, String role) {
        return server.api
                .get("/v1/cluster")
                .json()
                .get("members")
                .valueStream()
                .filter(member -> member.at("/roles/0").asText().equals(role))
                .filter(member -> member.get("status").asText().equals("up")
                        && member.get("reachable").asBoolean())
                .map(member -> member.get("address").asText())
                .toList();
    }

    /** Defines resources until one is owned by this server, and returns its name. */
    String resourceOn(CoordinatorProcess owner, String policy) {
        return IntStream.range(0, 500)
                .mapToObj(i -> "r" + UUID.randomUUID())
                .filter(name -> owner.api.send("PUT", name, policy).at("node").equals(owner.address()))
                .findFirst()
                .orElseThrow();
    }

    List<CoordinatorProcess> serversOtherThan(CoordinatorProcess one) {
        return servers.stream().filter(server -> server != one).toList();
    }

    /** Cuts a server off from the other nodes in both directions, but not from the database or from HTTP callers. */
    void cutOff(CoordinatorProcess one) {
        one.relay.block(source -> true);
        serversOtherThan(one).forEach(server -> server.relay.block(one.host::equals));
    }

    /** Cuts one link in both directions. Performer nodes still reach both ends, and relay their gossip. */
    void cutLink(CoordinatorProcess one, CoordinatorProcess other) {
        one.relay.block(other.host::equals);
        other.relay.block(one.host::equals);
    }

    @Override
    public void close() throws IOException {
        Path logs = Files.createDirectories(Path.of("target", "cluster-logs"));
        for (CoordinatorProcess server : servers) {
            server.stop();
        }
        Files.writeString(
                logs.resolve(System.currentTimeMillis() + ".log"),
                servers.stream().map(CoordinatorProcess::wholeLog).collect(Collectors.joining()));
        postgres.close();
    }
}
