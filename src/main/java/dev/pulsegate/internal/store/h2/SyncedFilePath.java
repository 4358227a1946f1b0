package dev.pulsegate.internal.store.h2;

import java.io.IOException;
import java.nio.channels.FileChannel;
import org.h2.store.fs.FilePathWrapper;

/**
 * Opens H2's file so that each write is on the disk when it returns. Left alone, H2 hands a commit to the operating
 * system and no further, so a power cut would lose allowances under which permits had already been sent.
 */
public final class SyncedFilePath extends FilePathWrapper {
    static final String SCHEME = "synced";

    @Override
    public String getScheme() {
        return SCHEME;
    }

    @Override
    public FileChannel open(String mode) throws IOException {
        return getBase().open(mode.equals("rw") ? "rwd" : mode);
    }
}
