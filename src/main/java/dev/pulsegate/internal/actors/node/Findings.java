package dev.pulsegate.internal.actors.node;

import java.util.ArrayList;
import java.util.List;

/** The problems of an application's ActorSystem. An error keeps a node from working, and a warning may. */
record Findings(List<String> errors, List<String> warnings) {
    Findings() {
        this(new ArrayList<>(), new ArrayList<>());
    }

    void error(String problem) {
        errors.add(problem);
    }

    void warn(String problem) {
        warnings.add(problem);
    }
}
