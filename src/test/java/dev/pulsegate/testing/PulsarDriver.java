package dev.pulsegate.testing;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;

import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.core.link.LinkClient;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.pulsar.IncomingRequest;
import dev.pulsegate.internal.core.pulsar.NodeContext;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import dev.pulsegate.internal.core.pulsar.PulsarEvent;
import dev.pulsegate.internal.core.pulsar.StoredPulsar;
import dev.pulsegate.internal.store.format.StoreSerializer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Drives the production {@link Pulsar} in virtual time, as its entity does: it pulses, writes, and goes on
 * with messages while a write is under way. What is stored goes through the real serializer.
 */
public final class PulsarDriver {
    private static final StoreSerializer SERIALIZER = new StoreSerializer();
    private static final long MIN_TIMER_NANOS = ofMillis(1).toNanos();
    private static final int EVENTS_PER_SNAPSHOT = 20;

    public final VirtualClock clock;

    private final String name;
    private final Supplier<LinkClient> links;
    private final Deque<Consumer<Pulsar>> mailbox = new ArrayDeque<>();
    private final List<Long> grants = new ArrayList<>();
    private final List<PulsarEvent> sinceSnapshot = new ArrayList<>();

    private StoredPulsar stored = new StoredPulsar();
    private List<PulsarEvent> snapshot = List.of();
    private Pulsar pulsar;
    private NodeContext nodeContext;
    private List<PulsarEvent> writing;
    private LongSupplier writeTime = () -> ofMillis(2).toNanos();
    private long timerAt = Long.MAX_VALUE;
    private long numbers;
    private int writes;
    private boolean busy;

    public PulsarDriver() {
        this(VirtualClock.START);
    }

    public PulsarDriver(Instant start) {
        this("api", new VirtualClock(start), () -> LinkClient.UNREACHABLE);
    }

    /** {@code links} is asked for a new client whenever the Pulsar is started. */
    PulsarDriver(String name, VirtualClock clock, Supplier<LinkClient> links) {
        this.name = name;
        this.clock = clock;
        this.links = links;
        recover();
    }

    public static PulsarDriver of(Policy policy) {
        PulsarDriver driver = new PulsarDriver();
        driver.define(policy);
        return driver;
    }

    public static PulsarDriver of(String... rates) {
        return of(Policy.of(rates));
    }

    public void writesTake(LongSupplier nanos) {
        writeTime = nanos;
    }

    public int writes() {
        return writes;
    }

    public boolean isWriting() {
        return writing != null;
    }

    /** Whether the store names a permit whose request is still waiting for it. */
    public boolean hasStoredUnsentPermits() {
        return stored.snapshotEvents().stream()
                .anyMatch(event -> event instanceof PulsarEvent.Settled settled
                        && !settled.checkpoint().allowance().writeAhead().isZero());
    }

    /** When each permit was sent, as {@link VirtualClock#elapsed} measures it. */
    public List<Long> grants() {
        return grants;
    }

    public Pulsar pulsar() {
        return pulsar;
    }

    /** What the Pulsar shares with the others in the process that runs it now. */
    public NodeContext nodeContext() {
        return nodeContext;
    }

    public StoredPulsar stored() {
        return stored;
    }

    public void send(Consumer<Pulsar> message) {
        mailbox.add(message);
        drain();
    }

    public void after(Duration delay, Runnable action) {
        clock.time.after(delay, action);
    }

    public void run(Duration span) {
        clock.time.run(span);
    }

    public void runUntilWriting() {
        clock.time.runUntil(this::isWriting);
    }

    /** Time passes and nothing runs, as in a pause of the JVM. */
    public void freeze(Duration span) {
        clock.advanceTo(clock.elapsed() + span.toNanos());
    }

    public VirtualCaller ask(Request request, Consumer<VirtualCaller> onAnswer) {
        Request named = request.id().isPresent() ? request : request.withId("r" + numbers++);
        VirtualCaller caller = new VirtualCaller(named, clock, answered -> {
            if (answered.isGranted() && !answered.isRepeat()) {
                grants.add(clock.elapsed());
            }
            onAnswer.accept(answered);
        });
        send(owner -> owner.acquire(IncomingRequest.of(named), caller));
        return caller;
    }

    public VirtualCaller ask(Request request) {
        return ask(request, answered -> {});
    }

    /** Makes this many requests, which each wait up to a day. */
    public List<VirtualCaller> crowd(int size) {
        return Stream.generate(() -> ask(Request.waiting(ofDays(1))))
                .limit(size)
                .toList();
    }

    /** Runs until the request is answered. */
    public VirtualCaller acquire(Request request) {
        VirtualCaller caller = ask(request);
        clock.time.runUntil(() -> !caller.isWaiting());
        return caller;
    }

    public VirtualCaller attempt() {
        return acquire(Request.waiting(Duration.ZERO));
    }

    /** Starts workers that ask again as soon as they are answered. */
    public void keepBusy(int workers) {
        IntStream.range(0, workers).forEach(i -> askForEver());
    }

    private void askForEver() {
        ask(Request.waiting(ofDays(300)), answered -> askForEver());
    }

    /** Runs until the operation is answered. */
    public Result perform(Operation.OnResource operation) {
        List<Result> results = new ArrayList<>();
        send(owner -> owner.perform(operation, results::add));
        clock.time.runUntil(() -> !results.isEmpty());
        return results.get(0);
    }

    public void define(Policy policy) {
        perform(new Operation.Define(policy));
    }

    public void report(VirtualCaller caller, Report report) {
        perform(new Operation.ApplyReport(Optional.of(caller.id()), report));
    }

    public ResourceState state() {
        return ((Result.Described) perform(new Operation.GetState())).state();
    }

    /** What is left of the first limit. */
    public long remaining() {
        return state().limits().get(0).remaining();
    }

    /**
     * Kills the process, and starts another after the downtime. A write in progress is stored if {@code writeLands}.
     */
    public void crash(Duration downtime, boolean writeLands) {
        kill(writeLands);
        freeze(downtime);
        restart();
    }

    void kill(boolean writeLands) {
        if (writing != null && writeLands) {
            store(writing);
        }
        pulsar = null;
        timerAt = Long.MAX_VALUE;
    }

    void restart() {
        clock.restart();
        recover();
    }

    public void crash(Duration downtime) {
        crash(downtime, false);
    }

    /** Restarts the entity in the same process, as after a failed write. That write is stored if {@code writeLands}. */
    public void failWrite(Duration outage, boolean writeLands) {
        if (writing != null && writeLands) {
            store(writing);
        }
        Set<String> unsent = pulsar.unsentPermits();
        freeze(outage);
        recover();
        pulsar.inheritUnsent(unsent);
    }

    /** The store loses its latest events, and the entity stores its last known state over what is left. */
    public void loseEvents(int maxEvents) {
        StoredPulsar known = writing == null ? stored : applied(stored, writing);
        List<PulsarEvent> restoring = known.restoreEvents();
        sinceSnapshot
                .subList(Math.max(0, sinceSnapshot.size() - maxEvents), sinceSnapshot.size())
                .clear();
        sinceSnapshot.addAll(restoring);
        recover();
    }

    /** Another process takes over while this one is frozen. Returns what the frozen one does as it resumes. */
    public Runnable takeOverFromFrozen(Duration after) {
        Pulsar frozen = pulsar;
        crash(after, false);
        return () -> clock.asBeforeRestart(frozen::pulse);
    }

    /** Stops the entity as its shard would, and starts another in the same process. */
    public void passivate() {
        clock.time.runUntil(() -> !isWriting());
        pulsar.prepareToStop();
        store(pulsar.beginWrite());
        recover();
    }

    private void recover() {
        StoredPulsar recovered = new StoredPulsar();
        for (PulsarEvent event : snapshot) {
            recovered = recovered.apply(event);
        }
        recovered = roundTrip(recovered);
        for (PulsarEvent event : sinceSnapshot) {
            recovered = recovered.apply(roundTrip(event));
        }
        stored = recovered;
        nodeContext = new NodeContext(clock);
        pulsar = new Pulsar(name, "here:1", stored, clock, links.get(), nodeContext, false);
        writing = null;
        mailbox.clear();
        timerAt = Long.MAX_VALUE;
    }

    @SuppressWarnings("unchecked")
    private static <T> T roundTrip(T value) {
        return (T) SERIALIZER.fromBinary(SERIALIZER.toBinary(value), SERIALIZER.manifest(value));
    }

    private void store(List<PulsarEvent> events) {
        stored = applied(stored, events);
        sinceSnapshot.addAll(events);
        if (sinceSnapshot.size() >= EVENTS_PER_SNAPSHOT * (1 + snapshot.size())) {
            snapshot = stored.snapshotEvents();
            sinceSnapshot.clear();
        }
    }

    private static StoredPulsar applied(StoredPulsar before, List<PulsarEvent> events) {
        StoredPulsar after = before;
        for (PulsarEvent event : events) {
            after = after.apply(event);
        }
        return after;
    }

    private void fireWithin(Duration delay) {
        long at = clock.elapsed() + Math.max(MIN_TIMER_NANOS, delay.toNanos());
        if (at < timerAt) {
            timerAt = at;
            clock.time.firstAt(at, () -> {
                if (timerAt == at) {
                    timerAt = Long.MAX_VALUE;
                    send(owner -> {});
                }
            });
        }
    }

    private void drain() {
        if (busy) {
            return;
        }
        busy = true;
        while (!mailbox.isEmpty()) {
            for (int queued = mailbox.size(); queued > 0; queued--) {
                mailbox.poll().accept(pulsar);
                pulsar.pulse();
            }
            if (pulsar.needsWrite()) {
                write();
            }
            pulsar.nextPulse().ifPresent(this::fireWithin);
        }
        busy = false;
    }

    private void write() {
        writes++;
        List<PulsarEvent> events = pulsar.beginWrite();
        Pulsar writer = pulsar;
        writing = events;
        after(Duration.ofNanos(writeTime.getAsLong()), () -> {
            if (pulsar == writer) {
                store(events);
                writing = null;
                mailbox.addFirst(Pulsar::endWrite);
                drain();
            }
        });
    }
}
