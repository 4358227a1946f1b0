package dev.pulsegate;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.common.text.LinkNames;
import dev.pulsegate.internal.common.text.Preconditions;
import java.util.List;
import java.util.Optional;

/** The settings of a {@link Policy} that tie its resource to others, with the rules for combining them. */
record PolicyLinks(Optional<String> parent, List<String> pool, int weight, Report.Scope feedback) {
    static final PolicyLinks NONE = new PolicyLinks(Optional.empty(), List.of(), 1, Report.Scope.SELF);

    private static final int MAX_MEMBERS = 100;
    private static final int MAX_WEIGHT = 1000;

    PolicyLinks {
        if (parent.isPresent() && !pool.isEmpty()) {
            throw new IllegalArgumentException(
                    "pool: a pool cannot have a parent; give its members the parent instead");
        }
        if (weight != 1 && parent.isEmpty() && pool.isEmpty()) {
            throw new IllegalArgumentException("weight: applies only with a \"parent\" or a \"pool\"");
        }
        if (feedback == Report.Scope.PARENT && parent.isEmpty()) {
            throw new IllegalArgumentException("feedback: applies only with a \"parent\"");
        }
    }

    boolean isEmpty() {
        return parent.isEmpty() && pool.isEmpty();
    }

    PolicyLinks withParent(String name) {
        return new PolicyLinks(Optional.of(LinkNames.check("parent", name)), pool, weight, feedback);
    }

    PolicyLinks withPool(List<String> members) {
        if (members.isEmpty() || members.size() > MAX_MEMBERS) {
            throw new IllegalArgumentException(
                    "pool: needs from 1 to " + MAX_MEMBERS + " members, and this one has " + members.size());
        }
        for (int i = 0; i < members.size(); i++) {
            String member = LinkNames.check("pool[" + i + "]", members.get(i));
            if (members.indexOf(member) < i) {
                throw Preconditions.invalid("pool[" + i + "]", Preconditions.quote(member), "is listed twice");
            }
        }
        return new PolicyLinks(parent, List.copyOf(members), weight, feedback);
    }

    PolicyLinks withWeight(int share) {
        return new PolicyLinks(parent, pool, (int) Preconditions.between("weight", share, 1, MAX_WEIGHT), feedback);
    }

    PolicyLinks withFeedback(Report.Scope scope) {
        return new PolicyLinks(parent, pool, weight, requireNonNull(scope));
    }

    /** A batch is granted at one moment, which no resource can promise while it waits for another's permits. */
    void checkPacing(List<Limit> limits) {
        if (!isEmpty() && limits.stream().anyMatch(limit -> limit.pace().equals(Optional.of(Limit.Pace.PULSE)))) {
            throw new IllegalArgumentException((parent.isPresent() ? "parent" : "pool")
                    + ": cannot be combined with the pace \"pulse\"; set that pace on the "
                    + (parent.isPresent() ? "parent" : "members") + " instead");
        }
    }
}
