package dev.pulsegate.internal.store.h2;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** A folder that one node of this process has to itself. */
final class DataFolder implements AutoCloseable {
    /** H2's file lock keeps other processes out, but within one it would let two nodes share the database. */
    private static final Set<Path> CLAIMED = ConcurrentHashMap.newKeySet();

    private final Path path;

    private DataFolder(Path path) {
        this.path = path;
    }

    /** Makes the folder if it is missing. */
    static DataFolder claim(Path given) {
        DataFolder folder = new DataFolder(given.toAbsolutePath().normalize()).prepared();
        if (!CLAIMED.add(folder.path)) {
            throw folder.unusable("is locked: another Pulsegate node in this process has it open", null);
        }
        return folder;
    }

    private DataFolder prepared() {
        if (path.toString().contains(";")) {
            throw unusable("has a semicolon in its path, which H2 cannot open", null);
        }
        try {
            Files.createDirectories(path);
            Files.delete(Files.createTempFile(path, "probe", null));
            return new DataFolder(path.toRealPath());
        } catch (FileAlreadyExistsException e) {
            throw unusable("is a file, not a folder", e);
        } catch (IOException e) {
            throw unwritable(e);
        }
    }

    Path resolve(String name) {
        return path.resolve(name);
    }

    IllegalStateException unwritable(IOException cause) {
        String reason = cause instanceof FileSystemException failure ? failure.getReason() : cause.getMessage();
        String otherwise = cause instanceof AccessDeniedException ? "permission denied" : "no file can be made there";
        return unusable("is not writable: " + requireNonNullElse(reason, otherwise), cause);
    }

    IllegalStateException unusable(String why, @Nullable Exception cause) {
        return new IllegalStateException("the data folder " + path + " " + why, cause);
    }

    @Override
    public String toString() {
        return path.toString();
    }

    @Override
    public void close() {
        CLAIMED.remove(path);
    }
}
