package dev.pulsegate.internal.core.link;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.common.text.TemplateNames;
import dev.pulsegate.internal.common.time.Clock;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.PendingReplies;
import dev.pulsegate.internal.core.operation.Result;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Lets policies with links through one at a time, and refuses those that would make a cycle or a fifth level. The next
 * is looked at only when the last has been stored, so two changes cannot race to a cycle.
 *
 * <p>It records which resources have which links, since a resource does not know who links to it. The policies
 * themselves remain the truth: before a change is refused, each resource in the chain is asked for its own.
 */
public final class LinkRegistry {
    /** The caller of an older change is about to be told that it failed, so it must not take effect later. */
    private static final long MAX_QUEUE_TIME = Duration.ofSeconds(8).toNanos();

    private record Job(Operation.OnLinks operation, Consumer<Result> reply, long queuedAt) {}

    private final Clock clock;

    private final LinkClient resources;
    private final Supplier<Map<String, Policy>> templates;
    private final Map<String, List<String>> recorded;
    private final Map<String, List<String>> unwritten = new HashMap<>();
    private final PendingReplies writes = new PendingReplies();
    private final Deque<Job> jobs = new ArrayDeque<>();

    private @Nullable Job current;

    public LinkRegistry(
            StoredLinks stored, LinkClient resources, Supplier<Map<String, Policy>> templates, Clock clock) {
        this.clock = clock;
        this.resources = resources;
        this.templates = templates;
        this.recorded = new HashMap<>(stored.snapshotEvent().byResource());
    }

    public void perform(Operation.OnLinks operation, Consumer<Result> reply) {
        jobs.add(new Job(operation, reply, clock.now().nanos()));
    }

    /** Starts the next change if none is in progress. Call this after each message and write. */
    public void pulse() {
        while (current == null && !jobs.isEmpty()) {
            current = jobs.remove();
            start(current);
        }
    }

    private void start(Job job) {
        if (job.operation() instanceof Operation.Unlink unlink) {
            lookUp(unlink.name(), links -> finish(new Result.Done()));
        } else if (clock.now().nanos() - job.queuedAt() > MAX_QUEUE_TIME) {
            finish(new Result.Answered(RefusalRecord.unavailable("", "too many parents and pools are being changed")));
        } else {
            check((Operation.DefineLinked) job.operation(), new HashMap<>());
        }
    }

    private void finish(Result result) {
        requireNonNull(current).reply().accept(result);
        current = null;
    }

    /** {@code lookedUp} holds the resources that have been asked, and the links of those with their own policy. */
    private void check(Operation.DefineLinked define, Map<String, Optional<List<String>>> lookedUp) {
        Optional<Chain> fault = faultOf(define, lookedUp);
        if (fault.isEmpty()) {
            apply(define);
            return;
        }
        fault.get().names().stream()
                .filter(name -> !name.contains("*") && !name.equals(define.name()) && !lookedUp.containsKey(name))
                .findFirst()
                .ifPresentOrElse(
                        name -> lookUp(name, links -> {
                            lookedUp.put(name, links);
                            check(define, lookedUp);
                        }),
                        () -> refuse(define, fault.get()));
    }

    private Optional<Chain> faultOf(Operation.DefineLinked define, Map<String, Optional<List<String>>> lookedUp) {
        Map<String, List<String>> own = new HashMap<>(recorded);
        lookedUp.forEach((name, links) -> links.ifPresent(known -> own.put(name, known)));
        Map<String, Policy> allTemplates = new HashMap<>(templates.get());
        if (TemplateNames.isTemplate(define.name())) {
            allTemplates.put(define.name(), define.policy());
        } else {
            own.put(define.name(), Links.of(define.policy()));
        }
        return ChainFinder.faultThrough(define.name(), own, allTemplates);
    }

    private void refuse(Operation.DefineLinked define, Chain chain) {
        String field = define.policy().parent().isPresent() ? "parent: " : "pool: ";
        finish(new Result.Answered(RefusalRecord.permanent(
                "", Refusal.Reason.INVALID_CHAIN, field + chain.fault().orElseThrow())));
    }

    /** The links are recorded first, so that after a crash the registry knows of too many and never of too few. */
    private void apply(Operation.DefineLinked define) {
        String name = define.name();
        boolean isTemplate = TemplateNames.isTemplate(name);
        if (!isTemplate) {
            record(
                    name,
                    Stream.concat(recorded.getOrDefault(name, List.of()).stream(), Links.of(define.policy()).stream())
                            .distinct()
                            .toList());
        }
        Operation.OnResource operation = Operation.defining(define.policy(), define.fromFile());
        writes.afterRequiredWrites(() -> resources.perform(name, operation, result -> {
            if (!isTemplate && !define.fromFile() && !(result instanceof Result.Answered)) {
                record(name, Links.of(define.policy()));
            }
            finish(result);
        }));
    }

    /** Asks a resource for its own links and records them. If it cannot answer, the job ends with its refusal. */
    private void lookUp(String name, Consumer<Optional<List<String>>> then) {
        resources.perform(name, new Operation.PeekState(name), result -> {
            if (result instanceof Result.Answered answered
                    && ((Refusal) answered.answer()).reason() != Refusal.Reason.UNKNOWN_RESOURCE) {
                finish(result);
                return;
            }
            Optional<List<String>> links = result instanceof Result.Described described
                            && described.state().template().isEmpty()
                    ? Optional.of(Links.of(described.state().policy()))
                    : Optional.empty();
            record(name, links.orElse(List.of()));
            then.accept(links);
        });
    }

    private void record(String name, List<String> links) {
        if (!links.equals(recorded.getOrDefault(name, List.of()))) {
            recorded.compute(name, (same, old) -> links.isEmpty() ? null : links);
            unwritten.put(name, links);
            writes.requireWrite();
        }
    }

    public boolean isBusy() {
        return current != null;
    }

    public boolean needsWrite() {
        return writes.isWriteRequired() && !writes.isWriting();
    }

    public void requireWrite() {
        writes.requireWrite();
    }

    public LinksRecorded beginWrite() {
        LinksRecorded event = new LinksRecorded(Map.copyOf(unwritten));
        unwritten.clear();
        writes.beginWrite();
        return event;
    }

    public void endWrite() {
        writes.endWrite();
    }
}
