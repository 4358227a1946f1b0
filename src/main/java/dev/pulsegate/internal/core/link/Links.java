package dev.pulsegate.internal.core.link;

import dev.pulsegate.Policy;
import dev.pulsegate.internal.common.text.LinkNames;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.common.text.TemplateNames;
import java.util.List;
import java.util.Optional;

/** Reads and fills in the links of a policy. */
public final class Links {
    private Links() {}

    /** The parent, or the members, or nothing. */
    public static List<String> of(Policy policy) {
        return policy.parent().map(List::of).orElse(policy.pool());
    }

    public static boolean hasAny(Policy policy) {
        return policy.parent().isPresent() || !policy.pool().isEmpty();
    }

    /** The policy of one of a template's resources. */
    public static Policy filledFor(String resource, String template, Policy policy) {
        if (unfilled(policy).isEmpty()) {
            return policy;
        }
        List<String> filled = of(policy).stream()
                .map(link -> LinkNames.fill(link, template, resource))
                .distinct()
                .toList();
        return policy.parent().isPresent() ? policy.withParent(filled.get(0)) : policy.withPool(filled);
    }

    /** The first link that still has a placeholder. */
    private static Optional<String> unfilled(Policy policy) {
        return of(policy).stream().filter(LinkNames::hasPlaceholder).findFirst();
    }

    /** Returns the policy if it can be defined under this name. */
    public static Policy requireFitFor(String name, Policy policy) {
        Optional<String> unfilled = unfilled(policy);
        if (unfilled.isPresent() && !TemplateNames.isTemplate(name)) {
            throw Preconditions.invalid(
                    policy.parent().isPresent() ? "parent" : "pool",
                    Preconditions.quote(unfilled.get()),
                    "has a placeholder, which only a template can fill, and " + name + " does not end in a star");
        }
        return policy;
    }
}
