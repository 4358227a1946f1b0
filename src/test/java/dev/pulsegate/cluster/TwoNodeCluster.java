package dev.pulsegate.cluster;

import dev.pulsegate.testing.ApiClient;
import java.io.IOException;
import java.nio.file.Path;

/** A {@link TestCluster} of two for the tests of other packages, which kill one node and carry on with the other. */
public final class TwoNodeCluster implements AutoCloseable {
    private final TestCluster cluster;

    public TwoNodeCluster(Path folder) {
        cluster = new TestCluster(folder, 2);
    }

    public void start() {
        cluster.startInOrder();
    }

    public ApiClient victim() {
        return cluster.servers.get(0).api;
    }

    public ApiClient survivor() {
        return cluster.servers.get(1).api;
    }

    /** Defines a resource that the victim owns, and returns its name. */
    public String resourceOnVictim(String policy) {
        return cluster.resourceOn(cluster.servers.get(0), policy);
    }

    public void killVictim() {
        cluster.servers.get(0).process().close();
    }

    @Override
    public void close() throws IOException {
        cluster.close();
    }
}
