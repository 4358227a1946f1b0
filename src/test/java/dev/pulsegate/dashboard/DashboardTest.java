package dev.pulsegate.dashboard;

import static dev.pulsegate.dashboard.Browser.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.openqa.selenium.Keys.ARROW_DOWN;
import static org.openqa.selenium.Keys.ENTER;
import static org.openqa.selenium.Keys.ESCAPE;

import dev.pulsegate.Policy;
import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.SampleStates;
import dev.pulsegate.testing.Slow;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Slow
class DashboardTest {
    private static final String MARKUP = "<img src=x onerror=alert(1)><b>&amp;</b>";

    @AutoClose
    private static Browser browser;

    @AutoClose
    private static InProcessServer server;

    private static ApiClient api;

    @AutoClose
    private BrowserProxy proxy;

    @BeforeAll
    static void start(@TempDir Path data) throws IOException {
        browser = new Browser();
        server = InProcessServer.start(data, "");
        api = server.api();
    }

    /** Each test gets a new port, so that the browser has stored nothing for its origin. */
    @BeforeEach
    void startProxy() throws IOException {
        proxy = new BrowserProxy(api.port());
    }

    @AfterEach
    void noScriptHasFailed() {
        browser.open("about:blank");
        assertThat(browser.errors()).isEmpty();
    }

    private void open(String fragment) {
        browser.open("http://127.0.0.1:" + proxy.port + "/#" + fragment);
    }

    private static void awaitMode(String name, String mode) {
        eventually(() -> assertThat(api.get(name).at("mode")).isEqualTo(mode));
    }

    @Test
    void showsAResourceAsItChanges() throws IOException {
        api.define("live", "{'limits': ['50 per second', '1_000/day']}");
        browser.open("http://127.0.0.1:" + api.port() + "/#resources/live");
        browser.awaitText("#detail", "Normal", "1,000 of 1,000");
        browser.awaitText("#members", api.get("live").at("node"), "coordinator · this node", "up");

        api.post("live/permits", "{'cost': 7}");
        browser.awaitText("#detail", "993 of 1,000");
        eventually(() -> {
            api.post("live/permits", "");
            assertThat((String) browser.run("return document.querySelector('#detail svg').ariaLabel"))
                    .matches("Granted [1-9]\\d*/s, Limit 50/s");
            assertThat((double) browser.run("return document.querySelector('#detail .area').getBBox().height + .5"))
                    .isGreaterThan(1);
        });

        api.post("live/report", "{'outcome': 'slow-down', 'reason': 'too fast'}");
        browser.awaitText("#detail", "Slow-down", "too fast");
        api.post("live/sleep", "");
        try (Socket waiter = api.hold("live", "{}")) {
            browser.awaitText("#detail", "Sleeping", "operator · until woken", "In line\n1\n");
        }
        browser.awaitText("#changes li:first-child", "live", "Sleeping");
        api.send("DELETE", "live", "");
        browser.awaitText("#detail", "no resource is named \"live\"");
    }

    @Test
    void showsChildrenUnderTheirParentsAndMembersUnderTheirPools() {
        api.define("z-org", "{'limits': ['30/s']}");
        api.define("tree-chat", "{'limits': ['1/s'], 'parent': 'tree-team', 'weight': 3}");
        api.define("tree-key", "{'limits': ['5/s']}");
        api.define("tree-pool", "{'pool': ['tree-key', 'tree-spare']}");
        api.define("tree-team", "{'parent': 'z-org'}");
        open("resources/tree-pool");
        browser.awaitText("#links", "Members", "tree-key", "tree-spare");
        browser.run("document.querySelector('#list input').focus()");
        browser.typeOver("tree-");

        eventually(() -> assertThat(browser.run("return [...document.querySelectorAll('td[data-depth]')]"
                        + ".map((cell) => cell.dataset.depth + cell.firstChild.textContent).join(' ')"))
                .isEqualTo("0tree-pool 1tree-key 0z-org 1tree-team 2tree-chat"));
        browser.awaitText("tbody", "pool of 2", "1/s · under tree-team, weight 3");
        assertThat(browser.texts("#page").get(0)).doesNotContain("NaN", "null", "undefined");

        browser.run("document.querySelector('#links a').click()");
        browser.awaitText("#detail", "5 of 5");
    }

    @Test
    void showsAResourceWithNoLimitsAndThenTheLimitThatItIsGiven() {
        proxy.show(SampleStates.idle(Policy.learning()));
        open("resources/api");
        browser.awaitText("#learned", "Learned limits");
        browser.awaitText("tbody", "learns its limit", "what it has learned");
        assertThat(browser.texts("#detail").get(0)).contains("4.5/s").doesNotContain("Quota left", "NaN");

        proxy.show(SampleStates.idle(Policy.of("50/s").withLearn(true)));
        browser.awaitText("#detail", "Quota left", "50 of 50");
        browser.awaitText("tbody", "50/s · learns its limit", "0 of 50");
    }

    @Test
    void showsWhatWasLearnedAndWhatTheLineWaitsOnAsText() {
        proxy.show(SampleStates.busy(Policy.of("50/s"), "a sleep: " + MARKUP));
        open("resources/api");

        browser.awaitText("#waiting", "The line is waiting on a sleep: " + MARKUP);
        assertThat(browser.texts("#learned li"))
                .containsExactly(
                        "300/10s\nStated by the upstream",
                        "90000/min tokens\nStated by the upstream",
                        "9 in flight\nFound from refusals");
        browser.awaitText("tbody", "50/s · learned 300/10s, 90000/min tokens, 9 in flight", "a sleep: " + MARKUP);
        assertThat(browser.texts("#page img")).isEmpty();

        proxy.show(SampleStates.idle(Policy.of("50/s")));
        browser.awaitText("#waiting", "Nobody is waiting.");
        eventually(() -> assertThat(browser.texts("main").get(0)).doesNotContainIgnoringCase("learn"));
    }

    @Test
    void showsTheTokensAndTheWaitingCallsOfEachModel() throws IOException {
        api.define("llm:*", "{'limits': ['100/s']}");
        api.post("llm:key:large/report", "{'units': {'tokens': 12500}}");
        api.post("llm:key:small/report", "{'units': {'tokens': 300}}");
        api.post("llm:key:large/sleep", "");
        open("resources/llm:key:large");
        browser.awaitText("#detail", "Tokens in all\n12,500");
        browser.run("document.querySelector('#list input').focus()");
        browser.typeOver("llm:key");

        try (Socket waiter = api.hold("llm:key:large", "{'wait': '1h'}")) {
            browser.awaitText("tbody tr:first-child", "llm:key:large", "1\n0 in flight", "12,500 in all");
        }
        browser.awaitText("tbody tr:last-child", "llm:key:small", "300 in all");
        eventually(() -> {
            api.post("llm:key:small/report", "{'units': {'tokens': 300}}");
            assertThat(browser.texts("tbody tr:last-child .tokens").get(0)).matches("(?s)[1-9][\\d.]*[KM]?/min.*");
        });
    }

    @Test
    void editsAResourceWithNoLimitsAndShowsWhatItLearns() throws IOException {
        api.define("learner", "{'learn': true}");
        open("resources/learner");
        browser.awaitText("#learned", "Learned limits");
        assertThat(browser.texts("#detail").get(0)).doesNotContain("NaN", "∞");
        browser.click("Edit");
        browser.click("Save");
        browser.awaitNo("dialog");

        String permit = api.post("learner/permits", "").at("id");
        api.post("learner/permits/" + permit + "/report", """
                {'response': {'status': 200, 'headers':
                  {'RateLimit-Limit': '300', 'RateLimit-Policy': '300;w=3600',
                   'RateLimit-Remaining': '0', 'RateLimit-Reset': '3000'}}}""");
        browser.awaitText("#learned", "300/h", "Stated by the upstream");
        api.post("learner/sleep", "");
        try (Socket waiter = api.hold("learner", "{'wait': '1d'}")) {
            browser.awaitText("#waiting", "The line is waiting on a sleep");
        }
    }

    @Test
    void findsSleepsWakesAndEditsByKeyboardAlone() {
        api.define("keys-a", "{'limits': ['1/s']}");
        api.define("keys-b", "{'limits': ['1/s']}");
        open("");
        browser.press("/", "keys-");
        eventually(() -> assertThat(browser.texts("tbody a")).containsExactly("keys-a", "keys-b"));
        browser.press(ARROW_DOWN, ARROW_DOWN, ENTER);
        browser.awaitText("#detail", "keys-b", "Normal");

        browser.tabTo("Sleep");
        browser.press(ENTER, "10", ENTER);
        browser.awaitText("dialog", "ambiguous without a unit");
        browser.press("min", ENTER);
        browser.awaitNo("dialog");
        browser.awaitText("#detail", "Sleeping");
        assertThat(api.get("keys-b").at("sleepingUntil")).isNotEmpty();
        browser.tabTo("Wake");
        browser.press(ENTER);
        awaitMode("keys-b", "normal");

        browser.tabTo("Edit");
        browser.press(ENTER);
        browser.typeOver("{\"limits\": [\"7/h\"]}");
        browser.tabTo("Save");
        browser.press(ENTER);
        browser.awaitNo("dialog");
        browser.awaitText("#detail", "7/h");
        browser.press(ESCAPE);
        browser.awaitNo("#detail");
        assertThat(browser.focused()).isEqualTo("keys-b");
    }

    @Test
    void createsAResourceButNeverOverAnother() {
        api.define("taken", "{'limits': ['1/s']}");
        open("");
        browser.click("New resource");
        browser.press("taken", ENTER);
        browser.awaitText("dialog", "taken exists already");
        browser.press("-not", ENTER);

        browser.awaitText("#detail", "taken-not", "10/s");
        assertThat(api.get("taken").at("policy/limits/0")).isEqualTo("1/s");
    }

    @Test
    void markupShowsAsTextAndAPayloadSurvivesAnEdit() {
        String payload = "{\"html\":\"" + MARKUP + "\",\"id\":12345678901234567891}";
        api.define("marked", "{'limits': ['1/s'], 'payload': " + payload + "}");
        api.post("marked/report", "{'outcome': 'sleep', 'reason': '%s', 'message': 'm%1$s'}".formatted(MARKUP));
        open("resources/marked");

        browser.awaitText("#detail .cause", MARKUP + " · until", "m" + MARKUP);
        browser.awaitText("#detail pre", MARKUP, "12345678901234567891");
        browser.awaitText("#changes", MARKUP);
        assertThat(browser.texts("#page img")).isEmpty();
        browser.click("Edit");
        browser.click("Save");
        browser.awaitNo("dialog");
        assertThat(api.get("marked").json().at("/policy/payload")).hasToString(payload);
    }

    @Test
    void showsWhenALimitResetsAndWhatItStartsWith() {
        api.define("timed", """
                {'limits': [{'rate': '9/day', 'window': 'calendar', 'at': '09:30', 'zone': 'Asia/Tokyo'},
                            {'rate': '5/h', 'window': 'bucket', 'initial': 0}]}""");
        open("resources/timed");

        browser.awaitText("#detail", "9/day (resets at 09:30 Asia/Tokyo)", "5/h (starts with 0)");
    }

    /** These share the browser and the server of the enclosing class. */
    @Nested
    class Throttles extends ThrottlePageSuite {
        Throttles() {
            super(browser, api, () -> proxy);
        }
    }

    @Nested
    class Limits extends BindingLimitSuite {
        Limits() {
            super(browser, api);
        }
    }

    @Test
    void pagesAndFiltersOnTheServerAndFetchesOnlyWhatIsShown() {
        IntStream.range(100, 160)
                .mapToObj(i -> api.sendAsync("PUT", "many-" + i, "{'limits': ['1/s']}"))
                .toList()
                .forEach(CompletableFuture::join);
        open("");
        browser.press("/", "many-");
        browser.awaitText("button[aria-disabled=false]", "Next");
        browser.awaitText("tbody tr:last-child", "many-124");
        browser.click("Next");
        browser.awaitText("#list", "26–50, and more", "many-125", "many-149");
        browser.click("Next");
        browser.awaitText("#list", "51–60", "many-159");
        browser.click("Previous");
        browser.awaitText("#list", "26–50");
        browser.press("/", "?");
        browser.awaitText("#list", "must be 1 to 200 of the characters");

        assertThat(proxy.requestedTargets)
                .filteredOn(target -> target.startsWith("/v1/resources"))
                .isNotEmpty()
                .allMatch(target -> target.endsWith("&limit=25"));
    }

    @Test
    void saysWhenItHasLostTheServerAndCarriesOnWhenItIsBack() throws IOException {
        api.define("lost", "{'limits': ['1/s']}");
        open("resources/lost");
        browser.awaitText("#detail", "Normal");

        proxy.close();
        browser.awaitText("#trouble", "Lost the server");
        api.post("lost/sleep", "");
        proxy.open();

        browser.awaitText("#detail", "Sleeping");
        browser.awaitText("#connection", "Live");
        assertThat(browser.texts("#trouble")).containsExactly("");
    }

    @Test
    void asksForATokenAndForTheAdminsWhenAChangeNeedsIt() {
        api.define("guarded", "{'limits': ['1/s']}");
        api.post("guarded/sleep", "");
        proxy.requiresTokens = true;
        open("resources/guarded");
        browser.awaitText("dialog", "This server needs a token");
        browser.press("wrong", ENTER);
        browser.awaitText("dialog", "did not accept");
        browser.press("client", ENTER);
        browser.awaitText("#detail", "Sleeping");

        browser.click("Wake");
        browser.awaitText("dialog", "needs the admin token");
        browser.press("admin", ENTER);

        awaitMode("guarded", "normal");
    }

    @Test
    void remembersTheThemeThatWasChosen() {
        String background = "return getComputedStyle(document.body).backgroundColor";
        open("");
        Object first = browser.run(background);
        browser.click(browser.texts("#theme").get(0));
        Object chosen = browser.run(background);
        browser.open("about:blank");
        open("");

        assertThat(browser.run(background)).isEqualTo(chosen).isNotEqualTo(first);
    }
}
