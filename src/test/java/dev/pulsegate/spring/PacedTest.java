package dev.pulsegate.spring;

import static dev.pulsegate.spring.SpringContexts.failureOf;
import static dev.pulsegate.testing.Refusals.reasonOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.Resource;
import dev.pulsegate.ResourceState.Mode;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.StubServer;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.reactivestreams.Publisher;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.support.RestClientAdapter;
import org.springframework.web.reactive.function.client.WebClient;
import org.springframework.web.service.annotation.GetExchange;
import org.springframework.web.service.invoker.HttpServiceProxyFactory;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

@Timeout(60)
class PacedTest {
    private static InProcessServer server;
    private static AnnotationConfigApplicationContext context;
    private static Service service;
    private static int tests;

    private String name;
    private Resource resource;

    static class Service {
        @Paced("#{#name}")
        public <T> T call(String name, Callable<T> work) throws Exception {
            return work.call();
        }

        @Paced(value = "#{#p0}", maxWait = "${short.wait}", cost = 60)
        public void expensive(String name) {}

        @Paced(value = "#{#name}", priority = 5, tenant = "#{#tenant}")
        public Mono<String> urgent(String name, String tenant) {
            return Mono.just(tenant);
        }

        @Paced("#{#name}")
        public <T> Mono<T> mono(String name, Mono<T> work) {
            return work;
        }

        @Paced("#{#name}")
        public Publisher<Integer> flux(String name) {
            return Flux.range(1, 3);
        }

        @Cacheable("answers")
        @Paced("#{#name}")
        public String cached(String name) {
            return "answer";
        }

        @Paced("shop:#{#shopID}")
        public void misspelt(String shopId) {}
    }

    interface Health {
        @Paced("#{#p0}")
        @GetExchange("/health")
        String check(@RequestParam String name);
    }

    interface Generated {
        @Paced("#{#p0}")
        String echo(String name);
    }

    @EnableCaching
    static class Beans {
        @Bean
        CacheManager caches() {
            return new ConcurrentMapCacheManager();
        }

        @Bean
        Generated generated() {
            return (Generated) Proxy.newProxyInstance(
                    getClass().getClassLoader(),
                    new Class<?>[] {Generated.class},
                    (proxy, method, arguments) ->
                            method.getName().equals("echo") ? arguments[0] : method.invoke(this, arguments));
        }

        @Bean
        Health health() {
            return HttpServiceProxyFactory.builderFor(RestClientAdapter.create(
                            RestClient.create(server.url().toString())))
                    .build()
                    .createClient(Health.class);
        }
    }

    private static AnnotationConfigApplicationContext start(Class<?>... beans) {
        return SpringContexts.start("{pulsegate.url: '" + server.url() + "', short.wait: 1s}", beans);
    }

    @BeforeAll
    static void startAll(@TempDir Path data) {
        server = InProcessServer.start(data);
        context = start(Service.class, Beans.class);
        service = context.getBean(Service.class);
    }

    @AfterAll
    static void stopAll() {
        context.close();
        server.close();
    }

    @BeforeEach
    void define() {
        name = "paced-" + tests++;
        resource = server.node().resource(name);
        resource.define(Policy.of("100/h").withMaxInFlight(1));
    }

    private void assertGranted(long permits) {
        assertThat(resource.state().totals().granted()).isEqualTo(permits);
        assertThat(resource.state().inFlight()).isZero();
    }

    @Test
    void aMethodRunsUnderAPermitThatIsReportedHoweverItEnds() throws Exception {
        assertThat(service.call(name, () -> resource.state().inFlight())).isEqualTo(1);
        assertThatThrownBy(() -> service.call(name, () -> {
                    throw new IOException("the upstream is down");
                }))
                .isInstanceOf(IOException.class);

        assertGranted(2);
    }

    @Test
    void aRefusalIsThrownAtTheCaller() {
        service.expensive(name);

        assertThat(reasonOf(() -> service.expensive(name))).isEqualTo(Refusal.Reason.EXHAUSTED);
        assertThat(resource.state().limits().get(0).remaining()).isEqualTo(40);
    }

    @Test
    void priorityAndTenantDecideTheTurn() {
        resource.sleep(Duration.ofSeconds(20));
        List<String> order = new CopyOnWriteArrayList<>();
        List<Mono<String>> calls = List.of(
                service.mono(name, Mono.just("plain")),
                service.urgent(name, "a"),
                service.urgent(name, "a"),
                service.urgent(name, "b"));
        for (int i = 0; i < calls.size(); i++) {
            calls.get(i).subscribe(order::add);
            server.api().awaitQueued(name, i + 1);
        }
        resource.wake();

        await().untilAsserted(() -> assertThat(order).containsExactly("a", "b", "a", "plain"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"entity", "RestClient", "WebClient", "Mono"})
    void theUpstreamsResponseIsReported(String from) throws Exception {
        try (StubServer upstream = StubServer.of((exchange, number) -> {
            exchange.getResponseHeaders().add("Retry-After", "60");
            StubServer.answer(exchange, 429, "slow down");
        })) {
            RestClient.ResponseSpec rest =
                    RestClient.create().get().uri(upstream.url()).retrieve();
            Mono<String> web =
                    WebClient.create().get().uri(upstream.url()).retrieve().bodyToMono(String.class);
            switch (from) {
                case "entity" ->
                    service.call(
                            name,
                            () -> rest.onStatus(any -> true, (request, response) -> {})
                                    .toEntity(String.class));
                case "RestClient" ->
                    assertThatThrownBy(() -> service.call(name, () -> rest.body(String.class)))
                            .hasMessageContaining("429");
                case "WebClient" ->
                    assertThatThrownBy(() -> service.call(name, web::block)).hasMessageContaining("429");
                default -> assertThatThrownBy(service.mono(name, web)::block).hasMessageContaining("429");
            }
        }

        assertThat(resource.state().mode()).isEqualTo(Mode.SLEEPING);
    }

    @Test
    void aFutureIsInFlightUntilItCompletes() throws Exception {
        CompletableFuture<String> future = service.call(name, CompletableFuture::new);
        assertThat(resource.state().inFlight()).isEqualTo(1);

        future.complete("done");

        await().untilAsserted(() -> assertGranted(1));
    }

    @Test
    void eachSubscriptionTakesAPermit() {
        Flux<Integer> numbers = Flux.from(service.flux(name));
        assertGranted(0);

        assertThat(numbers.repeat(1).collectList().block()).containsExactly(1, 2, 3, 1, 2, 3);
        assertGranted(2);
    }

    @Test
    void cancellingASubscriptionLeavesTheLineOrFreesTheSlot() {
        Disposable running = service.mono(name, Mono.never()).subscribe();
        await().until(() -> resource.state().inFlight() == 1);
        Disposable waiting = service.mono(name, Mono.never()).subscribe();
        server.api().awaitQueued(name, 1);

        waiting.dispose();
        server.api().awaitQueued(name, 0);
        running.dispose();

        await().untilAsserted(() -> assertGranted(1));
    }

    @Test
    void aHitInTheCacheTakesNoPermit() {
        service.cached(name);
        service.cached(name);

        assertGranted(1);
    }

    @Test
    void aDeclarativeClientIsPaced() {
        context.getBean(Health.class).check(name);
        assertThat(context.getBean(Generated.class).echo(name)).isEqualTo(name);

        assertGranted(2);
    }

    @Test
    void anArgumentIsNeverReadAsAnExpression() {
        assertThatThrownBy(() -> service.call("#{1 + 1}", () -> "ran")).hasMessageContaining("name: \"#{1 + 1}\"");
    }

    @Test
    void aMisspeltArgumentIsNamed() {
        assertThatThrownBy(() -> service.misspelt("acme"))
                .hasMessageContaining("Service.misspelt: no argument is known as #shopID");
    }

    static class Hidden {
        @Paced("a")
        private void call() {}
    }

    static class NoUnit {
        @Paced(value = "a", maxWait = "30")
        public void call() {}
    }

    @Test
    void anAnnotationThatCannotWorkStopsTheStart() {
        assertThat(failureOf(() -> start(Hidden.class))).contains("Hidden.call: Spring cannot intercept");
        assertThat(failureOf(() -> start(NoUnit.class))).contains("NoUnit.call: maxWait: \"30\" is ambiguous");
        assertThat(failureOf(() -> SpringContexts.start("", NoUnit.class))).contains("set pulsegate.url");
    }

    static class Background {
        @Bean
        ThreadPoolTaskExecutor executor() {
            ThreadPoolTaskExecutor executor = new ThreadPoolTaskExecutor();
            executor.setWaitForTasksToCompleteOnShutdown(true);
            executor.setAwaitTerminationSeconds(30);
            return executor;
        }
    }

    @Test
    void theTasksThatAnExecutorAwaitsAtShutdownStillGetPermits() {
        resource.define(Policy.of("4/s"));
        List<Future<String>> tasks = new ArrayList<>();
        try (var stopping = start(Background.class, Service.class)) {
            Service paced = stopping.getBean(Service.class);
            for (int i = 0; i < 3; i++) {
                tasks.add(stopping.getBean(ThreadPoolTaskExecutor.class).submit(() -> paced.call(name, () -> "done")));
            }
        }

        assertThat(tasks).map(Future::get).containsExactly("done", "done", "done");
    }
}
