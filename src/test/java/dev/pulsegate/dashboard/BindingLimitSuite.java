package dev.pulsegate.dashboard;

import static dev.pulsegate.dashboard.Browser.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ApiClient;
import java.io.IOException;
import java.net.Socket;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Which limit the list of resources names, and what it shows as granted. */
abstract class BindingLimitSuite {
    private static final String PATIENT = "{'wait': '2day'}";

    private final Browser browser;
    private final ApiClient api;

    BindingLimitSuite(Browser browser, ApiClient api) {
        this.browser = browser;
        this.api = api;
    }

    private void list(String prefix) {
        browser.open("http://127.0.0.1:" + api.port() + "/");
        browser.press("/", prefix);
    }

    private void awaitCell(String resource, String column, String pattern) {
        String selector = "tr:has(a[title='" + resource + "']) td." + column;
        eventually(() -> assertThat(browser.texts(selector))
                .singleElement()
                .satisfies(text -> assertThat(text.replaceAll("\\s+", " ")).matches(pattern)));
    }

    private void take(String resource, String request) {
        assertThat(api.post(resource + "/permits", request).status()).isEqualTo(200);
    }

    @Test
    void namesTheLimitThatTheLineWaitsOnThoughAnotherHasLessLeft() throws IOException {
        api.define("line-paced", "{'limits': [{'rate': '10/day', 'pace': 'even'}, '4/h']}");
        api.define("line-tokens", """
                {'limits': ['2/h', {'rate': '900/day', 'unit': 'tokens', 'window': 'bucket'}]}""");
        api.define("line-slots", "{'limits': ['50/s', '5000/day'], 'maxInFlight': 1, 'lease': '1h'}");
        take("line-paced", "");
        take("line-tokens", "{'units': {'tokens': 300}}");
        take("line-slots", "");
        list("line-");
        awaitCell("line-paced", "binding", "4/h 3 of 4 left");
        awaitCell("line-tokens", "binding", "2/h 1 of 2 left");

        try (Socket paced = api.hold("line-paced", PATIENT);
                Socket tokens = api.hold("line-tokens", "{'wait': '2day', 'units': {'tokens': 900}}");
                Socket slots = api.hold("line-slots", PATIENT)) {
            awaitCell("line-paced", "binding", "10/day 9 of 10 left");
            awaitCell("line-tokens", "binding", "900/day tokens 60\\d of 900 left");
            awaitCell("line-slots", "binding", "1 in flight 0 of 1 left");
        }
    }

    @Test
    void namesTheLimitOfAParentAndItsSleep() throws IOException {
        api.define("family", "{'limits': ['1/h']}");
        api.define("family-child", "{'limits': ['20/s'], 'parent': 'family'}");
        take("family-child", "{'id': 'call', 'wait': '30s'}");
        api.post("family-child/permits/call/report", "");
        list("family-");
        awaitCell("family-child", "binding", "family: 1/h 0 of 1 left");

        api.post("family/sleep", "");
        awaitCell("family", "binding", "a sleep");
        awaitCell("family-child", "binding", "family: a sleep");

        api.post("family/wake", "");
        try (Socket waiter = api.hold("family-child", PATIENT)) {
            browser.awaitText("tbody tr:last-child", "1\n0 in flight", "family: 1/h");
        }
    }

    @Test
    void warnsOfAQuotaThatIsRunningOutWhileSomethingElseBinds() {
        api.define("low", "{'limits': ['1000/day']}");
        take("low", "{'cost': 900}");
        api.post("low/sleep", "");
        list("low");

        awaitCell("low", "binding", "a sleep");
        browser.awaitText("tbody", "100 left of 1000/day");
    }

    /** Each of these grants faster than its {@code ratePerSecond}, or in another unit, and breaks no limit. */
    @Test
    void showsAsAllowedOnlyWhatALimitCountsInItsOwnWindowAndUnit() {
        api.define("burst-eager", "{'limits': [{'rate': '30/min', 'pace': 'eager'}]}");
        api.define("burst-bucket", "{'limits': [{'rate': '2/min', 'window': 'bucket', 'burst': 80}]}");
        api.define("burst-tokens", "{'limits': [{'rate': '30k TPM', 'pace': 'eager'}]}");
        list("burst-");
        awaitCell("burst-eager", "granted", "0 of 30 last minute");

        IntStream.range(0, 10).forEach(i -> {
            take("burst-eager", "{'cost': 3}");
            take("burst-bucket", "");
        });
        take("burst-tokens", "{'id': 'call', 'units': {'tokens': 12000}}");
        api.post("burst-tokens/permits/call/report", "{'outcome': 'ok'}");
        api.post("burst-eager/sleep", "");

        awaitCell("burst-eager", "binding", "a sleep");
        awaitCell("burst-eager", "granted", "30 of 30 last minute");
        awaitCell("burst-bucket", "granted", "[\\d.]+/\\w+ 10 in all");
        awaitCell("burst-bucket", "binding", "2/min \\(bursts of 80\\) 7\\d of 80 left");
        awaitCell("burst-tokens", "granted", "[\\d.]+/\\w+ 1 in all");
        awaitCell("burst-tokens", "tokens", "12K of 30K last minute");
    }
}
