package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.internal.actors.cluster.ClusterAddresses;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntPredicate;

/**
 * The cluster port of a single server that was given none. Performer nodes have it in their settings, so it must be the
 * same after a restart, and must not pass to another server in between.
 *
 * <p>Only the server on the default HTTP port takes the default cluster port. Any other takes a random one. Each keeps
 * its port in its data folder, and stays with it even when the default port becomes free.
 *
 * @param warning what to tell the user, if this is not the port that they have reason to expect
 */
record JoinPort(int number, Optional<Path> file, Optional<String> warning) {
    private static final String FILE_NAME = "cluster-port";

    /** Below the ports that the kernel hands out, since it might give one of those away while the server is down. */
    private static final int FIRST_RANDOM = 20_000;

    private static final int END_OF_RANDOM = 30_000;
    private static final int RANDOM_TRIES = 100;

    /** Changes nothing in {@code data}, which may turn out to be another server's. On PostgreSQL there is no folder. */
    static JoinPort choose(Optional<Path> data, boolean onDefaultHttpPort, IntPredicate isFree) {
        Optional<Path> file = data.map(folder -> folder.resolve(FILE_NAME));
        Optional<Integer> last = file.flatMap(JoinPort::read);
        Optional<Integer> expected =
                last.or(() -> onDefaultHttpPort ? Optional.of(ClusterAddresses.DEFAULT_PORT) : Optional.empty());
        if (expected.isEmpty()) {
            return new JoinPort(randomPort(isFree), file, Optional.empty());
        }
        int port = expected.get();
        boolean reserved = port == ClusterAddresses.DEFAULT_PORT && !onDefaultHttpPort;
        if (!reserved && isFree.test(port)) {
            return new JoinPort(port, file, Optional.empty());
        }
        int other = randomPort(isFree);
        String warning = "The cluster port is " + other + " and not " + port + ", which "
                + (reserved ? "is for the server on the default HTTP port" : "is in use")
                + ". Performer nodes that join at " + port + " do not reach this server. Give them the new port, or"
                + (reserved ? "" : " free the old one and") + " start with --cluster-port " + port;
        return new JoinPort(other, file, Optional.of(warning));
    }

    /** A file that is missing or damaged is replaced. If the whole folder is unusable, the store says so. */
    private static Optional<Integer> read(Path file) {
        try {
            return Optional.of(Integer.parseInt(Files.readString(file).strip()))
                    .filter(port -> port > 0 && port <= 65_535);
        } catch (IOException | NumberFormatException e) {
            return Optional.empty();
        }
    }

    /** Returns 0 if no port seems free, so that the attempt to listen reports the real cause. */
    private static int randomPort(IntPredicate isFree) {
        return ThreadLocalRandom.current()
                .ints(RANDOM_TRIES, FIRST_RANDOM, END_OF_RANDOM)
                .filter(isFree)
                .findFirst()
                .orElse(0);
    }

    /** Stores the port in the data folder, which the server must hold by now. Returns a warning if it cannot. */
    Optional<String> remember() {
        String advice = "; to keep it, start with --cluster-port " + number;
        if (file.isEmpty()) {
            return number == ClusterAddresses.DEFAULT_PORT
                    ? Optional.empty()
                    : Optional.of("With --db there is no data folder to remember the cluster port in" + advice);
        }
        try {
            if (!read(file.get()).equals(Optional.of(number))) {
                Files.writeString(file.get(), number + "\n");
            }
            return Optional.empty();
        } catch (IOException e) {
            return Optional.of("The cluster port cannot be written to " + file.get() + advice);
        }
    }
}
