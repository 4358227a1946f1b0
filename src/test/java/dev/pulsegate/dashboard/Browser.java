package dev.pulsegate.dashboard;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.awaitility.core.ThrowingRunnable;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.remote.RemoteWebDriver;

/** A headless Chromium from the PATH. */
final class Browser implements AutoCloseable {
    private static final int MAX_TAB_PRESSES = 100;

    private final ChromeDriverService service;
    private final RemoteWebDriver driver;

    Browser() throws IOException {
        ChromeOptions options = new ChromeOptions()
                .setBinary(InstalledPrograms.orSkip("chromium").toFile())
                .addArguments(
                        "--headless",
                        "--disable-gpu",
                        "--disable-quic",
                        "--no-first-run",
                        "--disable-background-networking",
                        "--disable-component-update",
                        "--disable-sync",
                        "--disable-dev-shm-usage",
                        "--no-proxy-server",
                        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                        "--window-size=1400,1000");
        if (System.getProperty("user.name").equals("root")) {
            options.addArguments("--no-sandbox");
        }
        service = new ChromeDriverService.Builder()
                .usingDriverExecutable(InstalledPrograms.orSkip("chromedriver").toFile())
                .usingPort(TestPorts.reserve())
                .build();
        service.start();
        driver = new RemoteWebDriver(service.getUrl(), options, false);
    }

    static void eventually(ThrowingRunnable assertion) {
        await().pollInSameThread()
                .pollDelay(Duration.ZERO)
                .pollInterval(ofMillis(50))
                .atMost(ofSeconds(30))
                .untilAsserted(assertion);
    }

    void open(String url) {
        driver.get(url);
    }

    Object run(String script, Object... arguments) {
        return driver.executeScript(script, arguments);
    }

    /** Returns the visible text of each matching element, all read at the same moment. */
    List<String> texts(String selector) {
        List<?> texts =
                (List<?>) run("return [...document.querySelectorAll(arguments[0])].map(e => e.innerText)", selector);
        return texts.stream().map(String::valueOf).toList();
    }

    void awaitText(String selector, String... parts) {
        eventually(() ->
                assertThat(String.join("\n", texts(selector))).as(selector).contains(parts));
    }

    void awaitNo(String selector) {
        eventually(() -> assertThat(texts(selector)).as(selector).isEmpty());
    }

    void click(String label) {
        driver.findElement(By.xpath("//*[self::a or self::button][.='" + label + "']"))
                .click();
    }

    /** Types wherever the focus is. */
    void press(CharSequence... keys) {
        new Actions(driver).sendKeys(keys).perform();
    }

    void typeOver(String text) {
        driver.switchTo().activeElement().sendKeys(Keys.chord(Keys.CONTROL, "a"), text);
    }

    String focused() {
        return (String) run("return document.activeElement.innerText");
    }

    void tabTo(String label) {
        for (int i = 0; i < MAX_TAB_PRESSES && !focused().equals(label); i++) {
            press(Keys.TAB);
        }
        assertThat(focused()).isEqualTo(label);
    }

    /**
     * Returns the script errors and Content-Security-Policy violations since the last call, but not failed requests.
     */
    List<String> errors() {
        return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
                .map(LogEntry::getMessage)
                .filter(message -> !message.contains("Failed to load resource"))
                .toList();
    }

    @Override
    public void close() {
        driver.quit();
        service.stop();
    }
}
