package dev.pulsegate.internal.actors.node;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.pekko.actor.typed.ActorSystem;
import org.apache.pekko.actor.typed.Extension;
import org.apache.pekko.actor.typed.ExtensionId;

/** Which nodes run in one ActorSystem. */
final class NodeClaims implements Extension {
    private static final ExtensionId<NodeClaims> ID = new ExtensionId<>() {
        @Override
        public NodeClaims createExtension(ActorSystem<?> system) {
            return new NodeClaims();
        }
    };

    private final Set<Node> performers = ConcurrentHashMap.newKeySet();
    private volatile boolean coordinator;

    private NodeClaims() {}

    static NodeClaims of(ActorSystem<?> system) {
        return ID.apply(system);
    }

    /** A coordinator's actors have fixed names, and run until the system terminates. */
    void addCoordinator() {
        coordinator = true;
    }

    boolean hasCoordinator() {
        return coordinator;
    }

    void addPerformer(Node node) {
        performers.removeIf(Node::isClosed);
        performers.add(node);
    }

    boolean hasOpenPerformer() {
        return performers.stream().anyMatch(node -> !node.isClosed());
    }
}
