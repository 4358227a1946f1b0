package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.core.pulsar.Template;
import dev.pulsegate.internal.store.PolicyTable.Row;
import java.util.Arrays;
import java.util.Collection;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;

/** All templates at one moment, by their prefixes. */
public final class TemplateIndex {
    private final NavigableMap<String, Template> byPrefix = new TreeMap<>();

    public TemplateIndex(Collection<Row<Policy>> rows) {
        for (Row<Policy> row : rows) {
            row.policy().ifPresent(policy -> byPrefix.put(prefixOf(row.name()), new Template(row.name(), policy)));
        }
    }

    /** The one with the longest prefix. */
    public Optional<Template> of(String resource) {
        // No prefix of the name can be longer than what it shares with the entry just before it.
        String start = resource;
        for (var before = byPrefix.floorEntry(start); before != null; before = byPrefix.floorEntry(start)) {
            if (start.startsWith(before.getKey())) {
                return Optional.of(before.getValue());
            }
            start = start.substring(
                    0, Arrays.mismatch(start.toCharArray(), before.getKey().toCharArray()));
        }
        return Optional.empty();
    }

    static String prefixOf(String template) {
        return template.substring(0, template.length() - 1);
    }
}
