package dev.pulsegate.internal.actors.protocol;

import java.util.concurrent.ThreadLocalRandom;

/** Generates unique names for actors of which an application's own ActorSystem may have several. */
public final class ActorNames {
    private ActorNames() {}

    public static String unique() {
        return "pulsegate-" + Long.toHexString(ThreadLocalRandom.current().nextLong());
    }
}
