package dev.pulsegate.internal.edge.server;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.pulsegate.internal.edge.http.HttpBodies;
import java.lang.management.ManagementFactory;

/**
 * How much a server takes on at once.
 *
 * @param bytes of the requests that are arriving, or are large and unanswered
 */
public record ServerCapacity(int connections, long bytes) {
    /** About one and a half times what one with a held request takes. */
    private static final int HEAP_PER_CONNECTION = 48 * 1024;

    /** For the database, the cluster and the jars. */
    private static final int OTHER_FILES = 200;

    static ServerCapacity ofThisProcess() {
        long heap = Runtime.getRuntime().maxMemory();
        long files = ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
                ? unix.getMaxFileDescriptorCount()
                : -1;
        long connections = Math.min(
                heap / HEAP_PER_CONNECTION, files < 0 ? Integer.MAX_VALUE : Math.max(files / 2, files - OTHER_FILES));
        return new ServerCapacity((int) connections, Math.max(2 * HttpBodies.MAX, heap / 16));
    }

    /** The other connections are for the reports and the operators that let those go on. */
    int held() {
        return connections - connections / 10;
    }
}
