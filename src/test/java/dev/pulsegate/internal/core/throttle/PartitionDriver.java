package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.Check;
import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.json.ThrottlePolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.internal.store.format.StoreSerializer;
import dev.pulsegate.testing.VirtualClock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Drives one production partition in virtual time, whose events pass through their stored form. */
final class PartitionDriver {
    final VirtualClock clock = new VirtualClock(VirtualClock.START);
    private final StoreSerializer format = new StoreSerializer();
    private final List<Stored> journal = new ArrayList<>();
    private final long memoryBytes;
    private ThrottleDefinition definition = ThrottleDefinition.NONE;
    private StoredPartition stored;
    private Partition partition;
    private boolean stalled;
    long bytesWritten;
    int snapshots;

    private record Stored(String manifest, byte[] bytes) {}

    PartitionDriver(String policy) {
        this(policy, Long.MAX_VALUE / 2);
    }

    PartitionDriver(String policy, long memoryBytes) {
        this.memoryBytes = memoryBytes;
        define(policy);
        recover();
    }

    void define(String policy) {
        define(ThrottlePolicyJson.read(Json.parse(policy.replace('\'', '"'))));
    }

    void define(ThrottlePolicy policy) {
        definition = new ThrottleDefinition(definition.generation(), Optional.of(new ThrottleRules(policy)));
    }

    void delete() {
        definition = new ThrottleDefinition(definition.generation() + 1, Optional.empty());
    }

    Verdict check(String key) {
        return check(Check.of(key));
    }

    Verdict check(Check check) {
        return send(KeyOperation.of(KeyOperation.Kind.CHECK, check));
    }

    Verdict send(KeyOperation.Kind kind, String key) {
        return send(KeyOperation.of(kind, Check.of(key)));
    }

    Verdict look(Check check) {
        return send(KeyOperation.of(KeyOperation.Kind.LOOK, check));
    }

    /** A negative cost is a refund. */
    Verdict charge(String key, long cost) {
        KeyOperation.Kind kind = cost < 0 ? KeyOperation.Kind.REFUND : KeyOperation.Kind.CHARGE;
        return send(KeyOperation.of(kind, Check.of(key).withCost(Math.abs(cost))));
    }

    void ban(String key, Duration length) {
        send(new KeyOperation(KeyOperation.Kind.BAN, Check.of(key), length));
    }

    List<ThrottleSummary.Banned> bansAfter(String key, int limit) {
        return partition.bansAfter(key, limit);
    }

    long remaining(String key) {
        return send(KeyOperation.Kind.LOOK, key).remaining();
    }

    /** How many of this many tries are allowed. */
    long allowed(Check check, int tries) {
        return IntStream.range(0, tries).filter(i -> check(check).allowed()).count();
    }

    long allowed(String key, int tries) {
        return allowed(Check.of(key), tries);
    }

    Verdict send(KeyOperation operation) {
        return start(operation).get(0);
    }

    ThrottleSummary summary() {
        return partition.summary();
    }

    void run(Duration span) {
        long end = clock.elapsed() + span.toNanos();
        while (clock.elapsed() < end) {
            long next = partition.nextTick().orElse(span).toNanos();
            clock.advanceTo(Math.min(end, clock.elapsed() + Math.max(1, next)));
            partition.applyDefinition(definition);
            tickAndWrite();
        }
    }

    /** Like {@link #run}, but far quicker for a long span, of which only the end is ticked. */
    void skip(Duration span) {
        clock.advanceTo(clock.elapsed() + span.toNanos());
        partition.applyDefinition(definition);
        tickAndWrite();
    }

    void runUntil(String time) {
        run(Duration.between(clock.now().wall(), Instant.parse(time)));
    }

    /** Loses what is not stored, and starts again in a new process. */
    void crash() {
        clock.restart();
        recover();
    }

    long storedBytes() {
        return journal.stream().mapToLong(each -> each.bytes().length).sum();
    }

    /** From now on a write does not end until {@link #finishWrites}. */
    void stallWrites() {
        stalled = true;
    }

    void finishWrites() {
        stalled = false;
        partition.endWrite();
        tickAndWrite();
    }

    /** The verdict is added to the result when the partition replies. */
    List<Verdict> start(KeyOperation operation) {
        List<Verdict> verdicts = new ArrayList<>();
        partition.applyDefinition(definition);
        partition.decide(List.of(operation), verdicts::addAll);
        tickAndWrite();
        return verdicts;
    }

    private void tickAndWrite() {
        partition.tick();
        if (partition.needsWrite()) {
            partition.beginWrite().ifPresent(event -> {
                store(event);
                if (stored.apply(event).takesSnapshot(event)) {
                    journal.clear();
                    store(stored);
                    snapshots++;
                }
            });
            if (!stalled) {
                partition.endWrite();
            }
        }
    }

    private void store(Object value) {
        journal.add(new Stored(format.manifest(value), format.toBinary(value)));
        bytesWritten += journal.get(journal.size() - 1).bytes().length;
    }

    private void recover() {
        stored = new StoredPartition();

        for (Stored each : journal) {
            Object read = format.fromBinary(each.bytes(), each.manifest());
            stored = read instanceof StoredPartition snapshot ? snapshot : stored.apply((PartitionEvent) read);
        }

        partition = new Partition("test", stored, clock, new KeyMemoryBudget(memoryBytes), new RefusalLog(clock));
    }
}
