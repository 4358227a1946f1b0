package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.core.throttle.Definition;
import dev.pulsegate.internal.core.throttle.Rules;
import dev.pulsegate.internal.store.PolicyTable.Row;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;

/** All throttles at one moment, by their names. */
public final class Throttles {
    private final Map<String, Definition> byName = new HashMap<>();

    public Throttles(Collection<Row<ThrottlePolicy>> rows) {
        rows.forEach(row -> byName.put(
                row.name(), new Definition(row.generation(), row.policy().map(Rules::new))));
    }

    public Definition of(String name) {
        return byName.getOrDefault(name, Definition.NONE);
    }
}
