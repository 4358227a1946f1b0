package dev.pulsegate.dashboard;

import static dev.pulsegate.dashboard.Browser.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.openqa.selenium.Keys.ENTER;
import static org.openqa.selenium.Keys.TAB;

import dev.pulsegate.testing.ApiClient;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The dashboard's views of throttles. {@link DashboardTest} runs these tests, and gives each a new proxy. */
abstract class ThrottlePageSuite {
    private static final String MARKUP = "<img src=x onerror=alert(1)><b>&amp;</b>";

    private final Browser browser;
    private final ApiClient api;
    private final Supplier<BrowserProxy> proxy;

    ThrottlePageSuite(Browser browser, ApiClient api, Supplier<BrowserProxy> proxy) {
        this.browser = browser;
        this.api = api;
        this.proxy = proxy;
    }

    private void open(String fragment) {
        browser.open("http://127.0.0.1:" + proxy.get().port + "/#" + fragment);
    }

    private void ban(String throttle, String key) {
        String query = "?name=" + throttle + "&key=" + URLEncoder.encode(key, StandardCharsets.UTF_8);
        assertThat(api.send("PUT", "/v1/throttles/-/keys/-/ban" + query, "{'for': '1h'}")
                        .status())
                .isEqualTo(204);
    }

    private void awaitBans(List<String> keys) {
        eventually(() -> assertThat(browser.texts("#bans code")).isEqualTo(keys));
    }

    /** Makes the page poll at once, as it does when its tab comes into view. */
    private void poll() {
        browser.run("document.dispatchEvent(new Event('visibilitychange'))");
    }

    private Object focusedLabel() {
        return browser.run("return document.activeElement.ariaLabel");
    }

    @Test
    void showsRefusedKeysAsTextAndLiftsABanWithTheAdminToken() {
        api.define("/v1/throttles/login", """
                {'limits': [{'rate': '9/day', 'window': 'bucket', 'initial': 1}],
                 'ban': {'after': 2, 'within': '1h', 'for': '1h'}}""");
        IntStream.range(0, 4).forEach(i -> api.post("/v1/throttles/login/check", "{'key': '" + MARKUP + "'}"));
        proxy.get().requiresTokens = true;
        open("throttles");
        browser.awaitText("dialog", "This server needs a token");
        browser.press("client", ENTER);
        browser.awaitText("tbody", "login", "9/day (starts with 1)", MARKUP, "3 refused", "Bans: 1 now, 1 in all");
        browser.click("login");
        browser.awaitText("#recently-refused", MARKUP + "\n3");
        browser.awaitText("#refused", MARKUP + "\n3");
        browser.awaitText("#bans", MARKUP, "until");
        assertThat(browser.texts("#page img")).isEmpty();

        browser.click("Lift");
        browser.awaitText("dialog", "needs the admin token");
        browser.press("admin", ENTER);

        browser.awaitNo("#bans li");
        assertThat(api.get("/v1/throttles/login").json().get("bans")).isEmpty();
        assertThat(browser.focused()).isEqualTo("Bans in force");
        browser.awaitText("tbody", "Bans: 0 now, 1 in all");
    }

    @Test
    void liftsOnlyTheChosenBanHoweverTheKeyAndTheNameAreSpelled() {
        api.define("/v1/throttles/-?name=..", "{'limits': ['1/h']}");
        List<String> keys = List.of("#x", "%2E", "-", ".", "..", "?x", "a&name=b+c", "a/b", "ban");
        keys.forEach(key -> ban("..", key));
        open("throttles/..");
        awaitBans(keys);

        browser.tabTo("Lift");
        for (int lifted = 1; lifted < keys.size(); lifted++) {
            browser.press(ENTER);
            awaitBans(keys.subList(lifted, keys.size()));
            assertThat(browser.focused()).as("the next row").startsWith(keys.get(lifted));
            browser.press(TAB);
        }

        assertThat(proxy.get().requestedTargets)
                .filteredOn(target -> target.contains("/keys"))
                .hasSize(keys.size() - 1)
                .allMatch(target -> target.startsWith("/v1/throttles/-/keys/-/ban?name=.."));
    }

    @Test
    void pagesThroughAllBansAndKeepsTheFocusWhileTheyChange() {
        api.define("/v1/throttles/paged", "{'limits': ['1/h']}");
        List<String> keys = IntStream.range(10, 31).mapToObj(i -> "key-" + i).toList();
        keys.forEach(key -> ban("paged", key));
        open("throttles/paged");
        awaitBans(keys.subList(0, 10));

        browser.run("document.querySelector('#bans .bar:not(li) button:last-child').focus()");
        browser.press(ENTER);
        browser.awaitText("#bans", "11–20, and more", "key-20", "key-29");
        browser.press(ENTER);
        awaitBans(List.of("key-30"));
        assertThat(browser.focused()).isEqualTo("Next");

        browser.run("document.querySelector('#bans li button').focus()");
        ban("paged", "key-3");
        poll();
        awaitBans(List.of("key-3", "key-30"));
        assertThat(focusedLabel()).isEqualTo("Lift the ban on key-30");

        api.send("DELETE", "/v1/throttles/paged/keys/key-3/ban", "");
        browser.press(ENTER);
        awaitBans(keys.subList(10, 20));
        browser.press(TAB);
        assertThat(focusedLabel()).isEqualTo("Lift the ban on key-20");
    }
}
