package dev.pulsegate.testing;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;

import dev.pulsegate.Answer;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.ResourceState;
import dev.pulsegate.internal.common.json.PolicyJson;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.TemplateNames;
import dev.pulsegate.internal.common.value.RequestIds;
import dev.pulsegate.internal.core.link.Delay;
import dev.pulsegate.internal.core.link.LinkClient;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.pulsar.Pulsar;
import dev.pulsegate.internal.core.pulsar.Template;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Several production Pulsars in virtual time, each in a process of its own, with a network between them. */
public final class VirtualCluster {
    public final VirtualTime time = new VirtualTime();

    private final Map<String, PulsarDriver> drivers = new HashMap<>();
    private final Map<String, VirtualPerformer> linkPerformers = new HashMap<>();
    private final Map<String, Template> templates = new HashMap<>();
    private final Map<String, List<Permit>> permits = new HashMap<>();
    private final VirtualPerformer workers = new VirtualPerformer(this, Runnable::run);
    private final VirtualClock clock = new VirtualClock(VirtualClock.START, time);

    private LongSupplier latency = () -> ofMillis(1).toNanos() / 2;
    private LongSupplier writeTime = () -> ofMillis(2).toNanos();

    private boolean shedsClaims;

    public void messagesTake(LongSupplier nanos) {
        latency = nanos;
    }

    public void writesTake(LongSupplier nanos) {
        writeTime = nanos;
    }

    /** Makes the Performers refuse new claims, as real ones do under overload. */
    public void shedClaims(boolean shed) {
        shedsClaims = shed;
    }

    boolean shedsClaims() {
        return shedsClaims;
    }

    long nextArrival() {
        return time.elapsed() + latency.getAsLong();
    }

    public Instant wall() {
        return clock.now().wall();
    }

    public PulsarDriver driverOf(String resource) {
        return drivers.computeIfAbsent(resource, name -> {
            PulsarDriver driver =
                    new PulsarDriver(name, new VirtualClock(VirtualClock.START, time), () -> connect(name));
            driver.writesTake(() -> writeTime.getAsLong());
            return driver;
        });
    }

    private LinkClient connect(String resource) {
        VirtualPerformer performer =
                new VirtualPerformer(this, callback -> deliver(resource, pulsar -> callback.run()));
        linkPerformers.put(resource, performer);
        return performer;
    }

    /** A message for a resource whose process is down is lost. */
    void deliver(String resource, Consumer<Pulsar> message) {
        PulsarDriver driver = driverOf(resource);
        if (driver.pulsar() != null) {
            driver.send(pulsar -> {
                pulsar.applyTemplate(templateOf(resource));
                message.accept(pulsar);
            });
        }
    }

    private Optional<Template> templateOf(String resource) {
        return TemplateNames.longestMatch(resource, templates.keySet()).map(templates::get);
    }

    /** Defines a resource or a template. The JSON may have single quotes. */
    public VirtualCluster define(String name, String policy) {
        return define(name, PolicyJson.read(Json.parse(policy.replace('\'', '"'))));
    }

    public VirtualCluster define(String name, Policy policy) {
        if (TemplateNames.isTemplate(name)) {
            templates.put(name, new Template(name, policy));
        } else {
            perform(name, new Operation.Define(policy));
        }
        return this;
    }

    /** Runs until the operation is answered. */
    public Result perform(String resource, Operation.OnResource operation) {
        List<Result> results = new ArrayList<>();
        send(resource, operation, results::add);
        time.runUntil(() -> !results.isEmpty());
        return results.get(0);
    }

    public void send(String resource, Operation.OnResource operation, Consumer<Result> reply) {
        workers.perform(resource, operation, reply);
    }

    public Result report(String resource, VirtualCaller holder, Report report) {
        return perform(resource, new Operation.ApplyReport(Optional.of(holder.id()), report));
    }

    public void sleep(String resource, Duration length) {
        perform(resource, new Operation.Sleep(Optional.of(length)));
    }

    public ResourceState state(String resource) {
        return ((Result.Described) perform(resource, new Operation.GetState())).state();
    }

    /** What is left of the first limit. */
    public long remaining(String resource) {
        return state(resource).limits().get(0).remaining();
    }

    public VirtualCaller ask(String resource, Request request, Consumer<VirtualCaller> onAnswer) {
        VirtualCaller caller = new VirtualCaller(RequestIds.ensureId(request), clock, answered -> {
            if (answered.isGranted()) {
                permits.computeIfAbsent(resource, first -> new ArrayList<>()).add(answered.permit());
            }
            onAnswer.accept(answered);
        });
        workers.ask(resource, caller.request(), Optional.empty(), new LinkClient.ClaimListener() {
            @Override
            public void onDelay(Delay delay) {
                throw new AssertionError("a worker was sent " + delay);
            }

            @Override
            public void onAnswer(Answer answer) {
                caller.tell(answer, Duration.ZERO);
            }
        });
        return caller;
    }

    public VirtualCaller ask(String resource, Request request) {
        return ask(resource, request, answered -> {});
    }

    /** Runs until the request is answered. */
    public VirtualCaller acquire(String resource, Request request) {
        VirtualCaller caller = ask(resource, request);
        time.runUntil(() -> !caller.isWaiting());
        return caller;
    }

    public VirtualCaller acquire(String resource) {
        return acquire(resource, Request.create());
    }

    /** Makes this many requests, which each wait up to a day. */
    public List<VirtualCaller> crowd(String resource, int size) {
        return Stream.generate(() -> ask(resource, Request.waiting(ofDays(1))))
                .limit(size)
                .toList();
    }

    /** Starts workers that ask again as soon as they are answered, and returns what stops them. */
    public Runnable keepBusy(String resource, int count, LongSupplier cost) {
        AtomicBoolean stopped = new AtomicBoolean();
        IntStream.range(0, count).forEach(i -> askUntil(stopped, resource, cost));
        return () -> stopped.set(true);
    }

    public Runnable keepBusy(String resource, int count) {
        return keepBusy(resource, count, () -> 1);
    }

    private void askUntil(AtomicBoolean stopped, String resource, LongSupplier cost) {
        if (!stopped.get()) {
            ask(resource, Request.waiting(ofDays(1)).withCost(cost.getAsLong()), answered -> {
                answered.permit();
                askUntil(stopped, resource, cost);
            });
        }
    }

    public void run(Duration span) {
        time.run(span);
    }

    /** Kills the resource's process, and starts another after the downtime. This does not wait for that. */
    public void kill(String resource, Duration downtime, boolean writeLands) {
        PulsarDriver driver = driverOf(resource);
        if (driver.pulsar() != null) {
            driver.kill(writeLands);
            linkPerformers.get(resource).kill();
            time.after(downtime, () -> {
                driver.restart();
                deliver(resource, pulsar -> {});
            });
        }
    }

    /** The permits that workers got from the resources whose names start like this. */
    public List<Permit> permits(String prefix) {
        return permits.entrySet().stream()
                .filter(each -> each.getKey().startsWith(prefix))
                .flatMap(each -> each.getValue().stream())
                .toList();
    }

    /** The times on the permits that workers got from these resources, in order and as {@link #time} measures them. */
    public List<Long> grants(String... resources) {
        return timesOf(Stream.of(resources)
                .flatMap(name -> permits.getOrDefault(name, List.of()).stream())
                .toList());
    }

    public static List<Long> timesOf(List<Permit> granted) {
        return granted.stream()
                .map(permit ->
                        Duration.between(VirtualClock.START, permit.grantedAt()).toNanos())
                .sorted()
                .toList();
    }
}
