package dev.pulsegate.spring;

import static dev.pulsegate.spring.SpringContexts.failureOf;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.web.Guard;
import dev.pulsegate.web.KeyRule;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.web.embedded.tomcat.TomcatServletWebServerFactory;
import org.springframework.boot.web.reactive.context.AnnotationConfigReactiveWebApplicationContext;
import org.springframework.boot.web.servlet.context.AnnotationConfigServletWebServerApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;
import org.springframework.web.servlet.DispatcherServlet;
import org.springframework.web.servlet.config.annotation.EnableWebMvc;

@Timeout(60)
class ThrottledTest {
    private static final String PATIENT = "30s";
    private static InProcessServer server;
    private static AnnotationConfigServletWebServerApplicationContext context;
    private static ApiClient shop;

    @EnableWebMvc
    static class WebServer {
        @Bean
        TomcatServletWebServerFactory tomcat() {
            TomcatServletWebServerFactory tomcat = new TomcatServletWebServerFactory(0);
            tomcat.setAddress(InetAddress.getLoopbackAddress());
            return tomcat;
        }

        @Bean
        DispatcherServlet dispatcherServlet() {
            return new DispatcherServlet();
        }

        @Bean
        KeyRule account() {
            return KeyRule.account("name");
        }

        @Bean
        Plans plans() {
            return new Plans();
        }
    }

    public static class Plans {
        public Optional<String> tierOf(String plan) {
            return Optional.of(plan).filter("pro"::equals);
        }
    }

    @RestController
    @Throttled(value = "whole", deadline = PATIENT)
    static class Endpoints {
        @GetMapping({"/one", "/other"})
        String inherited() {
            return "ok";
        }

        @Throttled(value = "${async.name}", deadline = PATIENT)
        @GetMapping("/async")
        Callable<String> async() {
            return () -> "ok";
        }

        @Throttled(value = "keyed", key = "header:X-Api-Key", cost = 2, deadline = PATIENT)
        @GetMapping("/keyed")
        String keyed() {
            return "ok";
        }

        @Throttled(value = "tiered", tier = "#{@plans.tierOf(parameter('plan').orElse(''))}", deadline = PATIENT)
        @GetMapping("/tiered")
        String tiered() {
            return "ok";
        }

        @Throttled(value = "accounts", key = "account", deadline = PATIENT)
        @PostMapping("/account")
        String account(@RequestBody(required = false) String body) {
            return "ok";
        }
    }

    abstract static class Listing {
        @GetMapping("/list")
        String list() {
            return "ok";
        }
    }

    @RestController
    @RequestMapping("/orders")
    @Throttled(value = "orders", deadline = PATIENT)
    static class Orders extends Listing {}

    @RestController
    @RequestMapping("/products")
    static class Products extends Listing {}

    private static AnnotationConfigServletWebServerApplicationContext start(String yaml, Class<?>... controllers) {
        Class<?>[] classes = Stream.concat(Stream.of(WebServer.class), Stream.of(controllers))
                .toArray(Class<?>[]::new);
        return SpringContexts.start(new AnnotationConfigServletWebServerApplicationContext(), yaml, classes);
    }

    @BeforeAll
    static void startAll(@TempDir Path data) {
        server = InProcessServer.start(data);
        context = start("""
                async.name: async
                pulsegate:
                  url: %s
                  throttles:
                    whole.limits: [2/h]
                    async.limits: [2/h]
                    keyed.limits: [10/h]
                    orders.limits: [1/h]
                    accounts.limits: [1/h]
                    tiered: {limits: [1/h], tiers.pro.limits: [50/h]}
                """.formatted(server.url()), Endpoints.class, Orders.class, Products.class);
        shop = new ApiClient(context.getWebServer().getPort());
    }

    @AfterAll
    static void stopAll() {
        context.close();
        server.close();
    }

    private static List<Integer> statuses(String method, String... paths) {
        return Stream.of(paths)
                .map(path -> shop.send(method, path, "").status())
                .toList();
    }

    @Test
    void aControllersEndpointsShareItsThrottle() {
        assertThat(statuses("GET", "/one", "/other")).containsExactly(200, 200);

        ApiClient.Reply refused = shop.get("/one");
        assertThat(refused.status()).isEqualTo(429);
        assertThat(refused.header("Retry-After")).isNotEmpty();
        assertThat(refused.at("title")).isEqualTo("Too Many Requests");
    }

    @Test
    void anInheritedEndpointHasTheThrottleOfItsOwnController() {
        assertThat(statuses("GET", "/orders/list", "/orders/list")).containsExactly(200, 429);
        assertThat(statuses("GET", "/products/list", "/products/list")).containsExactly(200, 200);
    }

    @Test
    void anAsynchronousRequestIsChargedOnce() {
        assertThat(statuses("GET", "/async", "/async", "/async")).containsExactly(200, 200, 429);
    }

    @Test
    void aHeaderIsTheKeyAndTheCostIsCharged() {
        RestClient.create("http://127.0.0.1:" + shop.port() + "/keyed")
                .get()
                .header("X-Api-Key", "k1")
                .retrieve()
                .toBodilessEntity();

        assertThat(server.api().get("/v1/throttles/keyed/keys/header:k1").number("remaining"))
                .isEqualTo(8);
    }

    @Test
    void anExpressionChoosesTheTier() {
        assertThat(shop.get("/tiered?plan=free").header("X-RateLimit-Limit")).isEqualTo("1");
        assertThat(shop.get("/tiered?plan=pro").header("X-RateLimit-Limit")).isEqualTo("50");
    }

    @Test
    void aBeanIsTheKeyRule() {
        assertThat(statuses("POST", "/account?name=ada", "/account?name=bob", "/account?name=ADA"))
                .containsExactly(200, 200, 429);
    }

    @Test
    void anEndpointNeverGetsABodyThatTheKeyHasUsedUp() {
        assertThat(shop.post("/account", "{'name': 'eve'}").status()).isEqualTo(500);
    }

    @RestController
    static class Choices {
        @Throttled("a")
        @GetMapping("/refuse")
        String refuse() {
            return "ok";
        }

        @Throttled(value = "a", whenUnavailable = Guard.WhenUnavailable.ALLOW, deadline = "50ms")
        @GetMapping("/allow")
        String allow() {
            return "ok";
        }
    }

    @Test
    void eachEndpointChoosesWhatHappensWhilePulsegateIsDown() {
        try (var alone = start("pulsegate: {url: 'http://127.0.0.1:1', patience: 0s}", Choices.class)) {
            ApiClient client = new ApiClient(alone.getWebServer().getPort());

            assertThat(client.get("/refuse").status()).isEqualTo(503);
            assertThat(client.get("/allow").status()).isEqualTo(200);
        }
    }

    @RestController
    static class UnknownKey {
        @Throttled(value = "a", key = "ip")
        @GetMapping("/")
        void page() {}
    }

    static class NoEndpoint {
        @Throttled("a")
        void work() {}
    }

    @Test
    void anAnnotationThatWouldGuardNothingStopsTheStart() {
        String url = "pulsegate.url: " + server.url();

        assertThat(failureOf(() -> start(url, UnknownKey.class))).contains("UnknownKey.page: key: \"ip\" must be user");
        assertThat(failureOf(() -> start(url, NoEndpoint.class))).contains("NoEndpoint.work: only a controller");
        assertThat(failureOf(() -> start("", Choices.class))).contains("set pulsegate.url");
        assertThat(failureOf(() ->
                        SpringContexts.start(new AnnotationConfigReactiveWebApplicationContext(), url, Choices.class)))
                .contains("needs Spring MVC");
    }
}
