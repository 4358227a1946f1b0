package dev.pulsegate.internal.core.operation;

import java.util.ArrayList;
import java.util.List;

/**
 * Holds back the replies that must wait for a write. An entity goes on working while it writes, so a reply may belong
 * to the write that is under way or to the one after it.
 */
public final class PendingReplies {
    private List<Runnable> afterThisWrite = new ArrayList<>();
    private List<Runnable> afterNextWrite = new ArrayList<>();
    private boolean writing;
    private boolean thisWriteRequired;
    private boolean nextWriteRequired;

    /** Notes a change that must be stored before anybody is told of it. */
    public void requireWrite() {
        nextWriteRequired = true;
    }

    public boolean isWriteRequired() {
        return nextWriteRequired;
    }

    public boolean isWriting() {
        return writing;
    }

    /** Sends the reply once every change that required a write is stored, which may be at once. */
    public void afterRequiredWrites(Runnable reply) {
        if (nextWriteRequired) {
            afterNextWrite.add(reply);
        } else if (thisWriteRequired) {
            afterThisWrite.add(reply);
        } else {
            reply.run();
        }
    }

    /** For a write that is taking too long: no reply leaves until it has ended. */
    public void awaitThisWrite() {
        thisWriteRequired = writing;
    }

    public void beginWrite() {
        writing = true;
        thisWriteRequired = nextWriteRequired;
        nextWriteRequired = false;
        afterThisWrite = afterNextWrite;
        afterNextWrite = new ArrayList<>();
    }

    public void endWrite() {
        writing = false;
        thisWriteRequired = false;
        afterThisWrite.forEach(Runnable::run);
        afterThisWrite.clear();
    }
}
