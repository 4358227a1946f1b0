package dev.pulsegate.internal.core.pulsar;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;

/** Requests whose tenants take turns. Each tenant's requests go in order of arrival. */
final class TenantRotation {
    /** In the order in which their turns come. */
    private final Map<String, NavigableSet<LineEntry>> tenants = new LinkedHashMap<>(2);

    void add(LineEntry entry) {
        tenants.computeIfAbsent(entry.place.tenant(), tenant -> new TreeSet<>(LineEntry.BY_ARRIVAL))
                .add(entry);
    }

    void remove(LineEntry entry) {
        tenants.computeIfPresent(entry.place.tenant(), (tenant, waiters) -> {
            waiters.remove(entry);
            return waiters.isEmpty() ? null : waiters;
        });
    }

    boolean isEmpty() {
        return tenants.isEmpty();
    }

    LineEntry next() {
        return tenants.values().iterator().next().first();
    }

    /** Moves the tenant of a request that has not been removed yet to the back. */
    void recordTurn(LineEntry served) {
        tenants.put(served.place.tenant(), requireNonNull(tenants.remove(served.place.tenant())));
    }

    /** Lists the requests in serving order, and visits a tenant only when its first turn comes. */
    Iterator<LineEntry> inOrder() {
        Iterator<NavigableSet<LineEntry>> firstRound = tenants.values().iterator();
        Deque<Iterator<LineEntry>> laterRounds = new ArrayDeque<>(2);
        return new Iterator<>() {
            @Override
            public boolean hasNext() {
                return firstRound.hasNext() || !laterRounds.isEmpty();
            }

            @Override
            public LineEntry next() {
                Iterator<LineEntry> tenant =
                        firstRound.hasNext() ? firstRound.next().iterator() : laterRounds.remove();
                LineEntry entry = tenant.next();
                if (tenant.hasNext()) {
                    laterRounds.add(tenant);
                }
                return entry;
            }
        };
    }
}
