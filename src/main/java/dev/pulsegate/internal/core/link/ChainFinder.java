package dev.pulsegate.internal.core.link;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.text.LinkNames;
import dev.pulsegate.internal.common.text.TemplateNames;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Searches a set of policies for a cycle or a fifth level.
 *
 * <p>A template stands for endlessly many resources, so the search follows samples of them: the template's own name,
 * and each resource of it whose link is a name that has links itself.
 */
public final class ChainFinder {
    private record Step(String name, boolean afterChanged) {}

    private final Map<String, List<String>> own;
    private final Map<String, Policy> templates;
    private final Predicate<String> isChanged;

    /** The deepest level from which a name has been searched without finding a fault. */
    private final Map<Step, Integer> searched = new HashMap<>();

    private ChainFinder(Map<String, List<String>> own, Map<String, Policy> templates, Predicate<String> isChanged) {
        this.own = own;
        this.templates = templates;
        this.isChanged = isChanged;
    }

    /**
     * The first fault that passes through one resource or template.
     *
     * @param own the links of the resources that have a policy of their own
     * @param templates by their names, which end in a star
     */
    public static Optional<Chain> faultThrough(
            String changed, Map<String, List<String>> own, Map<String, Policy> templates) {
        ChainFinder finder = new ChainFinder(own, templates, changed::equals);
        return Stream.concat(Stream.of(changed), finder.starts())
                .flatMap(start -> finder.search(Chain.EMPTY.then(start), false).stream())
                .findFirst();
    }

    /** The faults in a whole set of policies. No two of them share a name, so that one mistake is named once. */
    public static List<Chain> allFaults(Map<String, List<String>> own, Map<String, Policy> templates) {
        ChainFinder finder = new ChainFinder(own, templates, name -> true);
        List<Chain> faults = new ArrayList<>();
        finder.starts()
                .sorted()
                .flatMap(start -> finder.search(Chain.EMPTY.then(start), false).stream())
                .forEach(fault -> {
                    if (faults.stream().allMatch(known -> Collections.disjoint(known.names(), fault.names()))) {
                        faults.add(fault);
                    }
                });
        return faults;
    }

    private Stream<String> starts() {
        List<String> linked = Stream.concat(own.keySet().stream(), templates.keySet().stream())
                .toList();
        Stream<String> samples = templates.entrySet().stream()
                .flatMap(template -> Links.of(template.getValue()).stream()
                        .filter(LinkNames::hasPlaceholder)
                        .flatMap(link -> linked.stream()
                                .flatMap(target ->
                                        LinkNames.resourceLinkingTo(target, link, template.getKey()).stream())));
        return Stream.concat(linked.stream(), samples);
    }

    private Optional<Chain> search(Chain chain, boolean belowIsChanged) {
        String name = chain.last();
        Optional<String> template =
                own.containsKey(name) ? Optional.empty() : TemplateNames.longestMatch(name, templates.keySet());
        boolean afterChanged = belowIsChanged || isChanged.test(template.orElse(name));
        if (chain.fault().isPresent()) {
            return afterChanged ? Optional.of(chain) : Optional.empty();
        }
        Step step = new Step(name, afterChanged);
        if (searched.getOrDefault(step, 0) >= chain.levels()) {
            return Optional.empty();
        }
        List<String> links = template.map(from -> Links.of(requireNonNull(templates.get(from))).stream()
                        .map(link -> LinkNames.fill(link, from, name))
                        .filter(link -> !LinkNames.hasPlaceholder(link))
                        .toList())
                .orElse(own.getOrDefault(name, List.of()));
        for (String link : links) {
            Optional<Chain> fault = search(chain.then(link), afterChanged);
            if (fault.isPresent()) {
                return fault;
            }
        }
        searched.put(step, chain.levels());
        return Optional.empty();
    }
}
