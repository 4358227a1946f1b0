package dev.pulsegate.testing;

import static java.time.Duration.ofSeconds;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** A real PostgreSQL on loopback, which can be stopped and started again with its data. */
public final class Postgres implements AutoCloseable {
    /** The files of a new server. They are made once, because initdb takes many times longer than a copy. */
    private static Path template;

    private final int port = TestPorts.reserve();
    private final boolean fsync;
    private Path folder;
    private final AtomicInteger databases = new AtomicInteger();

    private EmbeddedPostgres running;

    /** A server that does not wait for the disk, which only a power cut could show. */
    public Postgres(Path folder) {
        this(folder, false);
    }

    public static Postgres withFsync(Path folder) {
        return new Postgres(folder, true);
    }

    private Postgres(Path folder, boolean fsync) {
        this.fsync = fsync;
        this.folder = folder.resolve("postgres");
        try {
            Files.createDirectories(folder);
            copy(template(), this.folder);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        start();
    }

    private static synchronized Path template() throws IOException {
        if (template == null) {
            Path made = Files.createTempDirectory("postgres-template");
            startOn(made, TestPorts.reserve(), false).close();
            tree(made).forEach(path -> path.toFile().deleteOnExit());
            template = made;
        }
        return template;
    }

    private static void copy(Path from, Path to) throws IOException {
        for (Path path : tree(from)) {
            Files.copy(path, to.resolve(from.relativize(path)), StandardCopyOption.COPY_ATTRIBUTES);
        }
    }

    /** Each folder comes before what it holds. */
    private static List<Path> tree(Path root) throws IOException {
        try (Stream<Path> paths = Files.walk(root)) {
            return paths.toList();
        }
    }

    private static EmbeddedPostgres startOn(Path folder, int port, boolean fsync) throws IOException {
        return EmbeddedPostgres.builder()
                .setPort(port)
                .setDataDirectory(folder)
                .setCleanDataDirectory(false)
                .setServerConfig("fsync", fsync ? "on" : "off")
                .setServerConfig("synchronous_commit", "on")
                .setServerConfig("listen_addresses", "127.0.0.1")
                .setPGStartupWait(ofSeconds(60))
                .start();
    }

    public void start() {
        try {
            running = startOn(folder, port, fsync);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** A replica that gets no further rows. The server is stopped while its files are copied. */
    public Path takeReplica() {
        Path replica = folder.resolveSibling("replica-" + UUID.randomUUID());
        close();
        ChildProcess.run("cp", "-a", folder, replica);
        start();
        return replica;
    }

    /** Puts the replica in this server's place, on the same port. */
    public void failOverTo(Path replica) {
        close();
        folder = replica;
        start();
    }

    /** Changes a setting of the whole server, or with {@code DEFAULT} takes the change back. */
    public void configure(String name, String value) {
        execute("ALTER SYSTEM SET " + name + " = " + value);
        execute("SELECT 1 FROM pg_reload_conf()");
    }

    public void dropConnections() {
        execute("SELECT COUNT(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE application_name = 'pulsegate'");
    }

    public int port() {
        return port;
    }

    /** Makes an empty database, and returns its JDBC URL. */
    public String newDatabase() {
        String name = "test" + databases.incrementAndGet();
        execute("CREATE DATABASE " + name);
        return url(name);
    }

    public void execute(String statement) {
        Jdbc.run(url("postgres"), statement);
    }

    private String url(String database) {
        return "jdbc:postgresql://127.0.0.1:" + port + "/" + database + "?user=postgres&password=hunter2";
    }

    @Override
    public void close() {
        try {
            running.close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
