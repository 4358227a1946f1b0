package dev.pulsegate.internal.actors.node;

import dev.pulsegate.internal.actors.telemetry.Activity;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Extension;
import org.apache.pekko.actor.typed.ExtensionId;

/** Keeps one {@link Activity} with each ActorSystem. */
final class Activities extends ExtensionId<Activities.Kept> {
    private static final Activities ID = new Activities();

    record Kept(Activity activity) implements Extension {}

    private Activities() {}

    static Activity of(ActorSystem<?> system) {
        return ID.apply(system).activity();
    }

    @Override
    public Kept createExtension(ActorSystem<?> system) {
        return new Kept(new Activity());
    }
}
