package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.ResourceState;
import dev.pulsegate.ThrottleState;
import dev.pulsegate.Tier;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.value.LearnedRecord;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Formats the states of resources and throttles as text tables. */
final class StateTables {
    private static final MathContext RATE_DIGITS = new MathContext(3);

    /** Fills a cell that would be empty, so that a script which splits a row at its gaps finds every column. */
    private static final String NONE = "-";

    /** Scripts select these columns by position, so a new column goes after them. */
    private static final List<String> SUMMARY =
            List.of("RESOURCE", "MODE", "LIMITS", "LEFT", "RATE/S", "QUEUED", "IN FLIGHT", "GRANTED", "REFUSED");

    private StateTables() {}

    static String overview(List<ResourceState> resources, List<ThrottleState> throttles) {
        return joinTables(resources(resources), throttles(throttles));
    }

    static String tree(List<ResourceState> resources) {
        TextTable table = new TextTable(row(SUMMARY, "WEIGHT", "NOTE"));
        for (ResourceTree.Branch branch : ResourceTree.of(resources)) {
            List<Object> cells = new ArrayList<>(summary(branch.state()));
            cells.set(0, branch.label());
            Policy policy = branch.state().policy();
            table.add(row(
                    cells, policy.parent().isPresent() ? Integer.toString(policy.weight()) : "", note(branch.state())));
        }
        return table.text();
    }

    static String details(ResourceState state) {
        TextTable summary = new TextTable(row(SUMMARY, "NOTE"));
        summary.add(row(summary(state), note(state)));
        TextTable limits = new TextTable("LIMIT", "WINDOW", "LEFT", "ALL BACK AT");
        state.limits()
                .forEach(each -> limits.add(
                        rate(each.limit()),
                        JsonFields.word(each.limit().window()),
                        each.remaining(),
                        time(each.resetsAt())));
        TextTable message = new TextTable("MESSAGE");
        state.message().ifPresent(message::add);
        TextTable learned = new TextTable("LEARNED LIMIT", "FROM");
        state.learned().forEach(each -> learned.add(limit(each), JsonFields.word(each.from())));
        TextTable waitingOn = new TextTable("WAITING ON");
        state.waitingOn().ifPresent(waitingOn::add);
        TextTable parent = new TextTable("PARENT", "WEIGHT", "FEEDBACK");
        Policy policy = state.policy();
        policy.parent().ifPresent(name -> parent.add(name, policy.weight(), JsonFields.word(policy.feedback())));
        TextTable members = new TextTable("MEMBER");
        policy.pool().forEach(members::add);
        return joinTables(summary, limits, message, learned, waitingOn, parent, members);
    }

    static String details(ThrottleState state) {
        TextTable refused = new TextTable("MOST REFUSED KEY", "REFUSALS");
        state.mostRefused().forEach(each -> refused.add(each.key(), each.refusals()));
        TextTable bans = new TextTable("BANNED KEY", "UNTIL");
        state.bans().forEach(each -> bans.add(each.key(), time(each.until())));
        TextTable recent = new TextTable("RECENTLY REFUSED KEY", "REFUSALS");
        state.recentlyRefused().forEach(each -> recent.add(each.key(), each.refusals()));
        TextTable tiers = new TextTable("TIER", "LIMITS");
        state.policy().tiers().forEach((name, tier) -> tiers.add(name, tierLimits(tier)));
        return joinTables(throttles(List.of(state)), refused, bans, recent, tiers);
    }

    private static String tierLimits(Tier tier) {
        return tier.limits().isEmpty() ? "unlimited" : commaSeparated(tier.limits(), StateTables::rate);
    }

    private static TextTable resources(List<ResourceState> states) {
        TextTable table = new TextTable(row(SUMMARY, "NOTE", "LEARNED", "WAITING ON"));
        for (ResourceState state : states) {
            String learned =
                    commaSeparated(state.learned(), each -> limit(each) + " (" + JsonFields.word(each.from()) + ")");
            table.add(
                    row(summary(state), note(state), learned, state.waitingOn().orElse("")));
        }
        return table;
    }

    private static List<Object> summary(ResourceState state) {
        return List.of(
                state.name(),
                JsonFields.word(state.mode()),
                policyLimits(state.policy()),
                commaSeparated(state.limits(), limit -> Long.toString(limit.remaining())),
                Double.isInfinite(state.ratePerSecond())
                        ? NONE
                        : new BigDecimal(state.ratePerSecond(), RATE_DIGITS)
                                .stripTrailingZeros()
                                .toPlainString(),
                state.queued(),
                state.inFlight(),
                state.totals().granted(),
                state.totals().refused());
    }

    /** An empty cell stays empty only if no later one is filled. */
    private static Object[] row(List<?> first, String... rest) {
        Object[] cells = Stream.concat(first.stream(), Stream.of(rest)).toArray();
        for (int i = cells.length - 2; i >= 0; i--) {
            if (cells[i].equals("") && !cells[i + 1].equals("")) {
                cells[i] = NONE;
            }
        }
        return cells;
    }

    private static String policyLimits(Policy policy) {
        Stream<String> learn = policy.learns() ? Stream.of("learn") : Stream.empty();
        return Stream.of(policy.limits().stream().map(StateTables::rate), learn, links(policy).stream())
                .flatMap(some -> some)
                .collect(Collectors.joining(", "));
    }

    private static Optional<String> links(Policy policy) {
        return policy.pool().isEmpty()
                ? policy.parent().map(parent -> "under " + parent)
                : Optional.of("pool of " + policy.pool().size());
    }

    private static String limit(ResourceState.Learned learned) {
        String unit = learned.of().equals(LearnedRecord.COST) ? "" : " " + learned.of();
        return learned.rate()
                .map(rate -> rate + unit)
                .orElseGet(() -> learned.maxInFlight().orElseThrow() + " in flight");
    }

    private static String note(ResourceState state) {
        Optional<String> sleep = state.mode() == ResourceState.Mode.SLEEPING
                ? Optional.of(
                        "until " + state.sleepingUntil().map(StateTables::time).orElse("woken"))
                : Optional.empty();
        return Stream.of(sleep, state.reason()).flatMap(Optional::stream).collect(Collectors.joining(": "));
    }

    private static TextTable throttles(List<ThrottleState> states) {
        TextTable table = new TextTable("THROTTLE", "LIMITS", "KEYS", "ALLOWED", "REFUSED", "BANS IN ALL", "NOTE");
        for (ThrottleState state : states) {
            table.add(
                    state.name(),
                    tierLimits(state.policy().usual()),
                    state.keys(),
                    state.totals().allowed(),
                    state.totals().refused(),
                    state.totals().bans(),
                    state.policy().shadow() ? "shadow" : "");
        }
        return table;
    }

    private static String rate(Limit limit) {
        return limit.rate() + limit.unit().map(unit -> " " + unit).orElse("");
    }

    private static String time(Instant instant) {
        return instant.truncatedTo(ChronoUnit.SECONDS).toString();
    }

    private static <T> String commaSeparated(List<T> values, Function<T, String> writer) {
        return values.stream().map(writer).collect(Collectors.joining(", "));
    }

    private static String joinTables(TextTable... tables) {
        return Stream.of(tables)
                .map(TextTable::text)
                .filter(text -> !text.isEmpty())
                .collect(Collectors.joining(System.lineSeparator()));
    }
}
