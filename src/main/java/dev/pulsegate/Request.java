package dev.pulsegate;

import dev.pulsegate.internal.common.text.Preconditions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a performer asks for. Immutable; a value out of range is an {@link IllegalArgumentException}. */
public final class Request {
    private static final int MAX_PRIORITY = 1000;
    private static final int MAX_TENANT = 200;
    private static final Request USUAL = new Request(null, Duration.ofSeconds(30), 1, Map.of(), 0, "");

    private final @Nullable String id;
    private final Duration maxWait;
    private final long cost;
    private final Map<String, Long> units;
    private final int priority;
    private final String tenant;

    private Request(
            @Nullable String id, Duration maxWait, long cost, Map<String, Long> units, int priority, String tenant) {
        this.id = id;
        this.maxWait = maxWait;
        this.cost = cost;
        this.units = units;
        this.priority = priority;
        this.tenant = tenant;
    }

    /** A request of cost 1 that waits up to 30 s. */
    public static Request create() {
        return USUAL;
    }

    /** A request of cost 1 that waits up to this long. With zero it only tries. */
    public static Request waiting(Duration maxWait) {
        return USUAL.withMaxWait(maxWait);
    }

    /**
     * Asking again with the same id returns the same place in line or the same permit, charged once. Once that
     * permit is reported, the id stands for a new request.
     *
     * @param id 1 to 200 of {@code A-Z a-z 0-9 . _ : @ -}
     */
    public Request withId(String id) {
        return new Request(Preconditions.name("id", id), maxWait, cost, units, priority, tenant);
    }

    public Request withMaxWait(Duration maxWait) {
        return new Request(
                id,
                Preconditions.between("wait", maxWait, Duration.ZERO, Preconditions.YEAR),
                cost,
                units,
                priority,
                tenant);
    }

    public Request withCost(long cost) {
        return new Request(
                id, maxWait, Preconditions.between("cost", cost, 1, Preconditions.MAX_AMOUNT), units, priority, tenant);
    }

    /** What the request spends of the limits that count this unit. A unit that is not given counts as zero. */
    public Request withUnits(String unit, long amount) {
        return new Request(id, maxWait, cost, Units.with(units, unit, amount), priority, tenant);
    }

    /**
     * Higher goes first, but the lower ones together still get about one turn in thirty.
     *
     * @param priority from -1,000 to 1,000; 0 unless set
     */
    public Request withPriority(int priority) {
        Preconditions.between("priority", priority, -MAX_PRIORITY, MAX_PRIORITY);
        return new Request(id, maxWait, cost, units, priority, tenant);
    }

    /**
     * Within a priority, tenants take turns. Requests without one are a tenant together.
     *
     * @param tenant any text of up to 200 characters
     */
    public Request withTenant(String tenant) {
        if (tenant.length() > MAX_TENANT) {
            throw Preconditions.invalid(
                    "tenant", Preconditions.quote(tenant), "must have at most " + MAX_TENANT + " characters");
        }
        return new Request(id, maxWait, cost, units, priority, Preconditions.wellFormed(tenant));
    }

    public Optional<String> id() {
        return Optional.ofNullable(id);
    }

    public Duration maxWait() {
        return maxWait;
    }

    public long cost() {
        return cost;
    }

    public Map<String, Long> units() {
        return units;
    }

    public int priority() {
        return priority;
    }

    /** Empty unless set. */
    public String tenant() {
        return tenant;
    }

    private List<Object> values() {
        return List.of(id(), maxWait, cost, units, priority, tenant);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Request request && values().equals(request.values());
    }

    @Override
    public int hashCode() {
        return values().hashCode();
    }

    @Override
    public String toString() {
        return "Request" + values();
    }
}
