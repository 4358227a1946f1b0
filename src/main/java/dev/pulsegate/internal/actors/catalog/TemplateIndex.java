package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.core.pulsar.Template;
import dev.pulsegate.internal.store.PolicyTable.Row;
import java.util.Arrays;
import java.util.Collection;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** A snapshot of all templates, indexed by prefix. */
public final class TemplateIndex {
    private final NavigableMap<String, Template> byPrefix = new TreeMap<>();

    public TemplateIndex(Collection<Row<Policy>> rows) {
        for (Row<Policy> row : rows) {
            row.policy().ifPresent(policy -> byPrefix.put(prefixOf(row.name()), new Template(row.name(), policy)));
        }
    }

    /** Returns the matching template with the longest prefix. */
    public Optional<Template> of(String resource) {
        // A matching prefix cannot be longer than what the name has in common with the entry just before it.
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

    /** The policies by the names of their templates. */
    public Map<String, Policy> policies() {
        return byPrefix.values().stream().collect(Collectors.toMap(Template::name, Template::policy));
    }

    static String prefixOf(String template) {
        return template.substring(0, template.length() - 1);
    }
}
