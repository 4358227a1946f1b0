package dev.pulsegate.conformance;

import static dev.pulsegate.testing.Refusals.refusalOf;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Limit;
import dev.pulsegate.Permit;
import dev.pulsegate.Policy;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Refusal.Reason;
import dev.pulsegate.RefusedException;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Tests parents and pools through one implementation of {@link Pulsegate}. */
abstract class LinkSuite {
    private static final AtomicInteger NAMES = new AtomicInteger();

    private final Pulsegate gate;
    private final String prefix = "links-" + NAMES.incrementAndGet() + "-";

    LinkSuite(Pulsegate gate) {
        this.gate = gate;
    }

    private Resource resource(String name) {
        return gate.resource(prefix + name);
    }

    private Resource define(String name, Policy policy) {
        resource(name).define(policy);
        return resource(name);
    }

    private Policy under(String parent) {
        return Policy.ofParent(prefix + parent);
    }

    private static long remaining(Resource resource) {
        return resource.state().limits().get(0).remaining();
    }

    @Test
    void tryingGivesEveryPermitThatAParentOrAnyMemberOfAPoolHasFree() {
        define("org", Policy.of("12/h"));
        Resource child = define("child", under("org"));
        define("spent", Policy.of("1/h")).acquire(Duration.ZERO);
        define("asleep", Policy.of("9/h")).sleep();
        define("free", Policy.of("2/h"));
        Resource pool = define("pool", Policy.ofPool(List.of(prefix + "spent", prefix + "asleep", prefix + "free")));

        assertThat(child.tryAcquire()).isPresent();
        assertThat(Stream.generate(child::tryAcquireAsync).limit(20).toList())
                .filteredOn(stage -> stage.toCompletableFuture().join().isPresent())
                .hasSize(11);
        assertThat(Stream.generate(pool::tryAcquire).limit(3).map(permit -> permit.flatMap(Permit::member)))
                .containsExactly(Optional.of(prefix + "free"), Optional.of(prefix + "free"), Optional.empty());
    }

    @Test
    void aPermitIsChargedAndSettledAtEveryLevelOfItsTemplates() {
        define("org:*", Policy.of(Limit.sliding("9000/h").withUnit("tokens")));
        define("model:*", Policy.of("100/h").withParent(prefix + "org:{1}").withWeight(2));
        Resource model = resource("model:acme:large");

        Permit permit = model.acquire(Request.create().withUnits("tokens", 4000));
        assertThat(remaining(resource("org:acme"))).isEqualTo(5000);
        model.report(permit, Report.ok().withCost(3).withUnits("tokens", 1000));

        assertThat(List.of(remaining(model), remaining(resource("org:acme")))).containsExactly(97L, 8000L);
        assertThat(model.state().policy().parent()).contains(prefix + "org:acme");
        assertThat(model.state().policy().weight()).isEqualTo(2);
    }

    @Test
    void aReportsScopeSaysWhoSleeps() {
        Resource parent = define("parent", Policy.of("100/h"));
        Resource child = define("child", under("parent"));

        child.report(child.acquire(ofSeconds(30)), Report.sleep(ofHours(1)).withScope(Report.Scope.PARENT));

        assertThat(parent.state().mode()).isEqualTo(ResourceState.Mode.SLEEPING);
        assertThat(child.state().mode()).isEqualTo(ResourceState.Mode.NORMAL);
        assertThat(child.state().ratePerSecond()).isInfinite();
        RefusedException refused = refusalOf(() -> child.acquire(ofSeconds(30)));
        assertThat(refused.reason()).isEqualTo(Reason.SLEEPING);
        assertThat(refused.retryAfter()).isCloseTo(ofHours(1), ofMinutes(1));
    }

    @Test
    void aPoolHandsOutTheKeyThatIsFree() {
        define("a", Policy.of("100/h").withPayload("\"key-a\""));
        define("b", Policy.of("100/h").withPayload("\"key-b\""));
        Resource pool = define("pool", Policy.ofPool(List.of(prefix + "a", prefix + "b")));
        resource("a").sleep();

        Permit permit = pool.acquire(ofSeconds(30));
        pool.report(permit, Report.response(429, Map.of("Retry-After", "600"), ""));

        assertThat(permit.member()).contains(prefix + "b");
        assertThat(permit.payload()).contains("\"key-b\"");
        assertThat(refusalOf(() -> pool.acquire(ofSeconds(30)))).hasMessageContaining("before " + prefix + "b at 2");
    }

    @Test
    void aParentsSlotIsRenewedAndFreedThroughTheChild() {
        Resource parent = define("parent", Policy.ofMaxInFlight(1));
        Resource child = define("child", under("parent"));
        Permit first = child.acquire(ofSeconds(30));
        CompletionStage<Permit> second = child.acquireAsync(ofSeconds(60));
        await().until(() -> parent.state().queued() == 1);

        assertThat(child.renew(first.id()).expiresAt()).isAfter(first.expiresAt());
        child.report(first, Report.ok());

        assertThat(second).succeedsWithin(ofSeconds(30));
        assertThat(parent.state().inFlight()).isOne();
    }

    @Test
    void aMissingOrDeletedParentIsNamed() {
        Resource child = define("child", under("parent"));
        RefusedException refused = refusalOf(() -> child.acquire(ofSeconds(30)));
        assertThat(refused.reason()).isEqualTo(Reason.UNKNOWN_RESOURCE);
        assertThat(refused).hasMessageContaining(prefix + "child needs its parent " + prefix + "parent");

        Resource parent = define("parent", Policy.of("1/h"));
        child.acquire(ofSeconds(30));
        CompletionStage<Permit> waiting = child.acquireAsync(ofDays(1));
        await().until(() -> parent.state().queued() == 1);
        parent.delete();

        assertThatThrownBy(waiting.toCompletableFuture()::join).hasMessageContaining(prefix + "parent was deleted");
    }

    @Test
    void aCycleIsRefusedWithItsChainAndChangesNothing() {
        Resource a = define("a", Policy.of("1/s"));
        define("b", under("a"));

        RefusedException refused = refusalOf(() -> a.define(under("b")));

        assertThat(refused.reason()).isEqualTo(Reason.INVALID_CHAIN);
        assertThat(refused.getMessage().replace(prefix, "")).contains("the chain a -> b -> a is a cycle");
        assertThat(a.state().policy()).isEqualTo(Policy.of("1/s"));
    }
}
