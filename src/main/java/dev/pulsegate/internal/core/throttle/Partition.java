package dev.pulsegate.internal.core.throttle;

import dev.pulsegate.Check;
import dev.pulsegate.Refusal;
import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.time.Moment;
import dev.pulsegate.internal.common.time.Timeline;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.common.value.ThrottleSummary;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.core.operation.KeyOperation;
import dev.pulsegate.internal.core.operation.PendingReplies;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * The decision logic of a partition, with no actor, database or clock of its own. Its driver passes it the throttle's
 * definition with {@link #applyDefinition} before each message, writes when {@link #needsWrite} says so, and calls
 * {@link #tick} at {@link #nextTick}. Checks go on while a write is under way. A snapshot may read the {@link
 * StoredPartition} meanwhile, so that is not changed during a write.
 */
public final class Partition {
    /** A crash forgets no answer that is older than this. */
    private static final long MAX_UNSTORED_AGE = Duration.ofSeconds(1).toNanos();

    /** Counts are collected for this long, which leaves their write as long again before it holds up any answer. */
    private static final long WRITE_BEHIND = MAX_UNSTORED_AGE / 2;

    private static final long SWEEP_EVERY = Duration.ofSeconds(10).toNanos();

    /** A sweep goes in steps of about a millisecond, with checks in between. */
    private static final int SWEEP_STEP = 16_384;

    private static final long BETWEEN_STEPS = Duration.ofMillis(20).toNanos();

    private final String throttle;
    private final StoredPartition stored;
    private final Timeline timeline;
    private final KeyStates keyStates;
    private final BanIndex bans;
    private final RefusalLog log;
    private final PendingReplies replies = new PendingReplies();
    private TopOffenders offenders = new TopOffenders();
    private ThrottleDefinition definition = ThrottleDefinition.NONE;
    private long generation;
    private ThrottleSummary.Counts totals;

    /** When the oldest count of the write that is under way was made. */
    private long writingSince;

    private long writeAt = Moment.NEVER;
    private long sweepAt;

    /** Takes over from the owner that stored this state. */
    public Partition(String throttle, StoredPartition stored, Clock clock, KeyMemoryBudget memory, RefusalLog log) {
        this.throttle = throttle;
        this.stored = stored;
        this.timeline = Timeline.resume(stored.mark, clock);
        this.keyStates = new KeyStates(stored, memory);
        this.bans = new BanIndex(memory);
        this.log = log;
        this.generation = stored.generation;
        this.totals = stored.totals;
        long now = timeline.now().nanos();
        stored.table
                .rows()
                .filter(row -> KeyRowFormat.bannedUntil(row) > now)
                .forEach(row -> bans.put(KeyRowFormat.key(row), KeyRowFormat.bannedUntil(row)));
    }

    /** Returns false if this node has yet to hear of a deletion, or to act on one, and so must decide nothing. */
    public boolean applyDefinition(ThrottleDefinition current) {
        definition = current;
        if (current.generation() > generation && !replies.isWriting()) {
            keyStates.drain(timeline.now());
            stored.table = new KeyTable();
            offenders = new TopOffenders();
            bans.clear();
            totals = ThrottleSummary.Counts.ZERO;
            generation = current.generation();
            requireWrite();
        }
        return current.generation() == generation;
    }

    public void decide(List<KeyOperation> operations, Consumer<List<VerdictRecord>> reply) {
        Moment now = timeline.now();
        List<VerdictRecord> verdicts = new ArrayList<>(operations.size());
        ThrottleRules rules = definition.rules().orElse(null);
        if (rules == null) {
            Refusal unknown = RefusalRecord.unknownThrottle(throttle);
            operations.forEach(each ->
                    verdicts.add(VerdictRecord.undecided(throttle, each.check().key(), unknown)));
        } else {
            operations.forEach(each -> verdicts.add(perform(each, rules, now)));
            writeAt = Math.min(writeAt, now.nanos() + WRITE_BEHIND);
        }
        afterAnyWrite(() -> reply.accept(verdicts));
    }

    /** Runs the action once all that must be stored first has been. */
    public void afterAnyWrite(Runnable action) {
        if (replies.isWriting()
                && (keyStates.hasTooManyUnpacked() || timeline.now().nanos() - writingSince > MAX_UNSTORED_AGE)) {
            replies.awaitThisWrite();
        }
        replies.afterRequiredWrites(action);
    }

    /** Forces a write even if nothing has changed, unless the partition has never stored anything. */
    public void requireWrite() {
        requireWriteIf(stored.mark != null);
    }

    private void requireWriteIf(boolean needed) {
        if (needed) {
            replies.requireWrite();
        }
    }

    private VerdictRecord perform(KeyOperation operation, ThrottleRules rules, Moment now) {
        Check check = operation.check();
        VerdictFactory verdicts = new VerdictFactory(throttle, check.key(), rules.policy.shadow(), now);
        TierSchedule schedule = rules.scheduleOf(check);
        if (schedule == null) {
            return verdicts.undecided(Refusal.Reason.UNKNOWN_TIER, rules.unknownTierMessage(check));
        }
        CheckEvaluation evaluation = new CheckEvaluation(check, rules, schedule, keyStates, verdicts, now);
        return switch (operation.kind()) {
            case CHECK -> recordVerdict(evaluation.check(), rules, now);
            case LOOK -> evaluation.look();
            case CHARGE -> recordCharge(evaluation.charge(check.cost()), rules);
            case REFUND -> recordCharge(evaluation.charge(-check.cost()), rules);
            case BAN, LIFT_BAN, CLEAR -> {
                applyOperatorChange(operation, keyStates.of(check.key(), now), now);
                yield evaluation.look();
            }
        };
    }

    private VerdictRecord recordCharge(VerdictRecord verdict, ThrottleRules rules) {
        requireWriteIf(rules.policy.durable() && verdict.capacity() > 0);
        return verdict;
    }

    private VerdictRecord recordVerdict(VerdictRecord verdict, ThrottleRules rules, Moment now) {
        if (verdict.outcome() == Verdict.Outcome.ALLOWED) {
            totals = totals.plus(new ThrottleSummary.Counts(1, 0, 0));
            requireWriteIf(rules.policy.durable() && verdict.capacity() > 0);
        } else if (verdict.outcome() != Verdict.Outcome.UNDECIDED) {
            totals = totals.plus(new ThrottleSummary.Counts(0, 1, 0));
            requireWriteIf(rules.policy.durable() && keyStates.of(verdict.key(), now).changed);
            offenders.refused(verdict.key(), now);
            log.refused(verdict);
        }
        if (verdict.startsBan()) {
            recordBan(verdict.key(), now.until(keyStates.of(verdict.key(), now).bannedUntil), now);
        }
        return verdict;
    }

    /** An operator's change is made even when the table is full. */
    private void applyOperatorChange(KeyOperation operation, KeyState keyState, Moment now) {
        String key = operation.check().key();
        if (operation.kind() == KeyOperation.Kind.BAN) {
            keyState.banUntil(now.plus(operation.length()).nanos());
            keyStates.markChanged(key, keyState);
            recordBan(key, operation.length(), now);
        } else if (keyState.hasRow) {
            if (operation.kind() == KeyOperation.Kind.CLEAR) {
                keyState.clear();
            } else {
                keyState.banUntil(Moment.LONG_AGO);
            }
            bans.remove(key);
            replies.requireWrite();
        }
    }

    private void recordBan(String key, Duration length, Moment now) {
        totals = totals.plus(new ThrottleSummary.Counts(0, 0, 1));
        bans.put(key, now.plus(length).nanos());
        log.banned(throttle, key, length);
        replies.requireWrite();
    }

    public ThrottleSummary summary() {
        Moment now = timeline.now();
        return new ThrottleSummary(
                keyStates.size(),
                totals,
                offenders.sinceStart(),
                offenders.lately(now),
                bans.endingLast(ThrottleSummary.MAX_LISTED_KEYS, now));
    }

    /** The first bans in force whose keys sort after this one. */
    public List<ThrottleSummary.Banned> bansAfter(String key, int limit) {
        return bans.after(key, limit, timeline.now());
    }

    /** Drops keys that have expired, if it is time to. */
    public void tick() {
        long now = timeline.now().nanos();
        if (now >= sweepAt && !replies.isWriting()) {
            boolean done = stored.table.sweep(SWEEP_STEP, now);
            bans.removeEndedBy(now);
            sweepAt = now + (done ? SWEEP_EVERY : BETWEEN_STEPS);
            keyStates.reserve();
            if (done && stored.isWorthASnapshot()) {
                writeAt = now;
            }
        }
    }

    public boolean needsWrite() {
        return !replies.isWriting()
                && (replies.isWriteRequired()
                        || keyStates.hasTooManyUnpacked()
                        || writeAt <= timeline.now().nanos());
    }

    /** The event to store, if anything has changed. It must be applied to the stored state before the next call. */
    public Optional<PartitionEvent> beginWrite() {
        Moment now = timeline.now();
        List<byte[]> rows = keyStates.drain(now);
        boolean changed = replies.isWriteRequired()
                || !rows.isEmpty()
                || !totals.equals(stored.totals)
                || stored.isWorthASnapshot();
        replies.beginWrite();
        writingSince = Math.min(now.nanos(), writeAt - WRITE_BEHIND);
        writeAt = Moment.NEVER;
        return changed
                ? Optional.of(new PartitionEvent(generation, timeline.mark(now), totals, rows))
                : Optional.empty();
    }

    public void endWrite() {
        keyStates.reserve();
        replies.endWrite();
    }

    /** Whether stopping now might lose anything. */
    public boolean hasUnstored() {
        return replies.isWriteRequired() || writeAt != Moment.NEVER;
    }

    /** How long until there is something to do. Empty while it writes, or if nothing is held or unstored. */
    public Optional<Duration> nextTick() {
        long at = Math.min(writeAt, stored.table.size() > 0 || stored.isWorthASnapshot() ? sweepAt : Moment.NEVER);
        return at == Moment.NEVER || replies.isWriting()
                ? Optional.empty()
                : Optional.of(timeline.now().until(at));
    }

    /** Whether the throttle is deleted or never was, so that the partition's rows can go. */
    public boolean isUndefined() {
        return definition.rules().isEmpty() && definition.generation() == generation && stored.table.size() == 0;
    }

    public void close() {
        keyStates.release();
        bans.clear();
    }
}
