package dev.pulsegate.internal.store.h2;

import dev.pulsegate.internal.common.text.Causes;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;
import org.h2.mvstore.DataUtils;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.MVStoreException;
import org.jspecify.annotations.Nullable;

/** Checks H2's file while the database is closed: whether it is intact, and where its latest commit is. */
final class H2File {
    static final String DATABASE = "pulsegate";

    private static final String NAME = DATABASE + ".mv.db";

    private final DataFolder folder;
    private final Path file;

    H2File(DataFolder folder) {
        this.folder = folder;
        this.file = folder.resolve(NAME);
    }

    /**
     * Prepares the file for opening. A damaged one is left as it is. Returns whether it has been in use and was not
     * closed cleanly, so that it has no checksum.
     *
     * @throws IllegalStateException with the cause, if it cannot be used
     */
    boolean prepare() {
        try {
            Optional<H2Seal> seal = H2Seal.read(folder);
            if (Files.exists(file) && Files.size(file) > 0) {
                findLatestCommit(seal.orElse(H2Seal.open(0)));
            } else if (seal.isPresent()) {
                throw damaged(NAME + " is missing or empty", null);
            }
            return seal.isPresent() && seal.get().checksum().isEmpty();
        } catch (IOException e) {
            throw folder.unwritable(e);
        } catch (IllegalArgumentException e) {
            throw unopenable(e);
        }
    }

    /**
     * After a crash H2 follows a chain of chunks from the file's header, and settles for where that ends. A chunk of
     * the chain may just have been overwritten, and commits that were acknowledged are then lost: about one kill in
     * seven under load. Recovery mode searches the whole file instead, and closing points the header at what it found.
     */
    private void findLatestCommit(H2Seal seal) throws IOException {
        if (!Files.isWritable(file)) {
            throw folder.unusable("is not writable: its database file is read-only", null);
        }
        // This must happen before H2 opens the file: closing any channel to a file gives up the process's lock on it.
        boolean changed = seal.checksum().isPresent() && seal.checksum().getAsLong() != H2Seal.checksumOf(file);
        MVStore store = openInRecoveryMode();
        try {
            long commit = store.getCurrentVersion();
            requireSealed(commit, seal);
            if (commit == seal.commit() && changed) {
                throw damaged(NAME + " has changed since it was closed", null);
            }
            if (seal.checksum().isPresent()) {
                H2Seal.open(seal.commit()).write(folder, true);
            }
            store.close();
            // Recovery mode takes a page that it cannot read for an empty one, and so may accept what H2 then rejects.
            requireSealed(latestCommit(), seal);
        } catch (MVStoreException e) {
            throw unopenable(e);
        } finally {
            store.closeImmediately();
        }
    }

    private void requireSealed(long commit, H2Seal seal) {
        if (commit < seal.commit()) {
            throw damaged(NAME + " lacks its latest writes", null);
        }
    }

    private long latestCommit() {
        try (MVStore store = builder().readOnly().open()) {
            return store.getCurrentVersion();
        }
    }

    private MVStore openInRecoveryMode() {
        try {
            return builder().recoveryMode().open();
        } catch (RuntimeException e) {
            throw unopenable(e);
        }
    }

    /** Writes the seal of a database that has just been closed cleanly. */
    void seal() throws IOException {
        new H2Seal(latestCommit(), OptionalLong.of(H2Seal.checksumOf(file))).write(folder, true);
    }

    private MVStore.Builder builder() {
        return new MVStore.Builder()
                .fileName(SyncedFilePath.SCHEME + ":" + file)
                .autoCommitDisabled();
    }

    IllegalStateException unopenable(Exception failure) {
        if (Causes.of(failure).anyMatch(H2File::isLock)) {
            return folder.unusable("is locked: another Pulsegate process has it open", failure);
        }
        Optional<IOException> disk =
                Causes.find(failure, IOException.class).filter(cause -> !(cause instanceof EOFException));
        return disk.map(folder::unwritable).orElseGet(() -> damaged(Causes.rootMessage(failure), failure));
    }

    private static boolean isLock(Throwable cause) {
        return cause instanceof MVStoreException h2 && h2.getErrorCode() == DataUtils.ERROR_FILE_LOCKED;
    }

    IllegalStateException damaged(String how, @Nullable Exception cause) {
        return folder.unusable(
                "is damaged: " + how + ". Restore the whole folder from a backup. To go on with what is left, and grant"
                        + " again what that has forgotten, delete " + H2Seal.NAME
                        + "; to start afresh, delete the folder",
                cause);
    }
}
