package dev.pulsegate.internal.core.pulsar;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.core.link.Claimant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.NavigableSet;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.TreeSet;
import java.util.function.ToLongFunction;

/**
 * Shares the turns of one priority between <em>flows</em>, by cost and weight. The claims of each claimant are a flow,
 * and the resource's own requests are one more, of weight 1.
 *
 * <p>This is start-time fair queuing. Each flow has a tag, the flow with the lowest tag goes next, and a turn adds its
 * cost divided by the flow's weight to that tag. A new flow starts at the virtual time, which is the tag that an
 * exactly fair share would give every flow, so newcomers starve nobody. A flow that returns may be behind the virtual
 * time by one <em>round</em> at most, which is one turn at weight 1. So an idle flow saves next to nothing up.
 *
 * <p>Unlike a round robin, this keeps a flow's share when it has only one claim at a time and is briefly absent after
 * each turn, as is a child with a low limit of its own.
 */
final class WeightedQueue {
    private static final String OWN_REQUESTS = "";

    private static final class Flow {
        final String name;
        final TenantRotation waiting = new TenantRotation();
        int weight;
        double tag;

        /** Tells equal tags apart. */
        long number;

        /** An idle flow is forgotten once the virtual time has passed this, which takes a round. */
        double keptUntil;

        Flow(String name) {
            this.name = name;
        }
    }

    /** A flow as it would stand after some of its turns. */
    private record Cursor(double tag, long number, int weight, Iterator<LineEntry> rest) {
        static final Comparator<Cursor> BY_TAG =
                Comparator.comparingDouble(Cursor::tag).thenComparingLong(Cursor::number);
    }

    private final ToLongFunction<PlaceInLine> measure;
    private final Map<String, Flow> flows = new HashMap<>(2);
    private final NavigableSet<Flow> busy =
            new TreeSet<>(Comparator.<Flow>comparingDouble(flow -> flow.tag).thenComparingLong(flow -> flow.number));
    private final NavigableSet<Flow> idle = new TreeSet<>(
            Comparator.<Flow>comparingDouble(flow -> flow.keptUntil).thenComparingLong(flow -> flow.number));

    private double virtualTime;
    private long busyWeight;
    private long nextNumber;

    /** {@code measure} says what a request costs in the unit that is shared. */
    WeightedQueue(ToLongFunction<PlaceInLine> measure) {
        this.measure = measure;
    }

    private static String flowOf(PlaceInLine place) {
        return place.claimant().map(Claimant::name).orElse(OWN_REQUESTS);
    }

    void add(LineEntry entry) {
        Flow flow = flows.computeIfAbsent(flowOf(entry.place), this::newFlow);
        if (flow.waiting.isEmpty()) {
            idle.remove(flow);
            flow.tag = Math.max(flow.tag, virtualTime - (double) measure.applyAsLong(entry.place));
            busy.add(flow);
        } else {
            busyWeight -= flow.weight;
        }
        flow.weight = entry.place.claimant().map(Claimant::weight).orElse(1);
        busyWeight += flow.weight;
        flow.waiting.add(entry);
    }

    /** It goes before a flow with the same tag, because that one has just had a turn. */
    private Flow newFlow(String name) {
        Flow flow = new Flow(name);
        flow.tag = virtualTime;
        flow.number = Long.MIN_VALUE + nextNumber++;
        return flow;
    }

    void remove(LineEntry entry) {
        Flow flow = requireNonNull(flows.get(flowOf(entry.place)));
        flow.waiting.remove(entry);
        if (flow.waiting.isEmpty()) {
            busy.remove(flow);
            busyWeight -= flow.weight;
            flow.keptUntil = Math.max(flow.tag, virtualTime) + (double) measure.applyAsLong(entry.place);
            idle.add(flow);
        }
    }

    boolean isEmpty() {
        return busy.isEmpty();
    }

    LineEntry next() {
        return busy.first().waiting.next();
    }

    /** Records the turn of a request that has not been removed yet. */
    void recordTurn(LineEntry served) {
        Flow flow = requireNonNull(flows.get(flowOf(served.place)));
        double amount = (double) measure.applyAsLong(served.place);
        double fairShare = Math.max(virtualTime, flow.tag) + amount / (double) busyWeight;
        flow.waiting.recordTurn(served);
        move(flow, amount);
        // Without this bound, the virtual time would outrun the flows that are briefly absent from busyWeight.
        virtualTime = Math.max(virtualTime, Math.min(fairShare, flow.tag));
        while (!idle.isEmpty() && idle.first().keptUntil < virtualTime) {
            flows.remove(requireNonNull(idle.pollFirst()).name);
        }
    }

    /** Corrects what an earlier turn cost, when its permit is handed back or settled. */
    void amend(PlaceInLine served, long change) {
        Flow flow = flows.get(flowOf(served));
        if (flow != null && flows.size() > 1) {
            move(flow, (double) change);
            // Refunds that all flows get must not leave them behind the virtual time, and so ahead of a newcomer.
            virtualTime += (double) change / (double) Math.max(busyWeight, flow.weight);
        }
    }

    private void move(Flow flow, double amount) {
        NavigableSet<Flow> set = flow.waiting.isEmpty() ? idle : busy;
        set.remove(flow);
        flow.tag += amount / flow.weight;
        flow.keptUntil += amount / flow.weight;
        flow.number = nextNumber++;
        set.add(flow);
    }

    /** Lists the requests in serving order, and visits a flow only when its first turn comes. */
    Iterator<LineEntry> inOrder() {
        return busy.size() == 1 ? busy.first().waiting.inOrder() : new ServingOrder();
    }

    private final class ServingOrder implements Iterator<LineEntry> {
        private final Iterator<Flow> unvisited = busy.iterator();
        private final Queue<Cursor> cursors = new PriorityQueue<>(Cursor.BY_TAG);
        private long number = nextNumber;

        ServingOrder() {
            visitNextFlow();
        }

        private void visitNextFlow() {
            if (unvisited.hasNext()) {
                Flow flow = unvisited.next();
                cursors.add(new Cursor(flow.tag, flow.number, flow.weight, flow.waiting.inOrder()));
            }
        }

        @Override
        public boolean hasNext() {
            return !cursors.isEmpty();
        }

        @Override
        public LineEntry next() {
            Cursor first = cursors.remove();
            if (first.number() < nextNumber) {
                visitNextFlow();
            }
            LineEntry entry = first.rest().next();
            if (first.rest().hasNext()) {
                double tag = first.tag() + (double) measure.applyAsLong(entry.place) / first.weight();
                cursors.add(new Cursor(tag, number++, first.weight(), first.rest()));
            }
            return entry;
        }
    }
}
