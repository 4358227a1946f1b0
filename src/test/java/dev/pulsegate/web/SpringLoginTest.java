package dev.pulsegate.web;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.Check;
import dev.pulsegate.Throttle;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InProcessServer;
import dev.pulsegate.testing.Slow;
import java.io.File;
import java.net.CookieManager;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs examples/SpringLogin.java, in a JVM of its own because Spring Boot takes over a JVM's logging. */
@Timeout(180)
@Slow
class SpringLoginTest {
    private static final String KEY = "account:ada|127.0.0.1";
    private static final String FORM = "application/x-www-form-urlencoded";
    private static final String JSON = "application/json";
    private static InProcessServer pulsegate;
    private static ChildProcess application;
    private static String url;

    private final Throttle login = pulsegate.node().throttle("login");
    private final HttpClient browser = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .cookieHandler(new CookieManager())
            .build();

    @BeforeAll
    static void start(@TempDir Path data, @TempDir Path classes) {
        String classPath = System.getProperty("java.class.path");
        String[] javac = {"-proc:none", "-cp", classPath, "-d", classes.toString(), "examples/SpringLogin.java"};
        assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, javac))
                .isZero();
        pulsegate = InProcessServer.start(data);
        application = new ChildProcess(ChildProcess.withFastStartup(new ProcessBuilder(
                ChildProcess.JAVA,
                "-cp",
                classes + File.pathSeparator + classPath,
                "SpringLogin",
                "--server.address=127.0.0.1",
                "--server.port=0",
                "--logging.level.org.springframework.boot=INFO",
                "--pulsegate.url=" + pulsegate.url(),
                "--spring.security.user.name=ada",
                "--spring.security.user.password=right")));
        url = "http://127.0.0.1:"
                + application
                        .awaitOutput(Pattern.compile("Tomcat started on port (\\d+)"))
                        .group(1);
    }

    @AfterAll
    static void stop() {
        application.close();
        pulsegate.close();
    }

    @BeforeEach
    void forgetEarlierAttempts() {
        login.clear(KEY);
    }

    private HttpResponse<String> get(String path) throws Exception {
        return browser.send(
                HttpRequest.newBuilder(URI.create(url + path)).build(), HttpResponse.BodyHandlers.ofString());
    }

    private HttpResponse<String> post(String path, String contentType, String body) throws Exception {
        HttpRequest request = HttpRequest.newBuilder(URI.create(url + path))
                .header("Content-Type", contentType)
                .POST(HttpRequest.BodyPublishers.ofString(body))
                .build();
        return browser.send(request, HttpResponse.BodyHandlers.ofString());
    }

    private String csrfToken() throws Exception {
        Matcher token = Pattern.compile("name=\"_csrf\".*?value=\"(.*?)\"")
                .matcher(get("/login").body());
        assertThat(token.find()).isTrue();
        return token.group(1);
    }

    /** The status, and where it redirects to. */
    private String formLogin(String path, String name, String password) throws Exception {
        HttpResponse<String> response =
                post(path, FORM, "username=" + name + "&password=" + password + "&_csrf=" + csrfToken());
        return response.statusCode()
                + response.headers().firstValue("Location").orElse("").replace(url, " ");
    }

    private int jsonLogin(String password) throws Exception {
        return post("/api/login", JSON, "{\"username\": \"ada\", \"password\": \"" + password + "\"}")
                .statusCode();
    }

    @Test
    void theFormAllowsFiveWrongPasswordsHoweverTheNameAndThePathAreSpelled() throws Exception {
        List<String> answers = new ArrayList<>();
        for (String name : List.of("ada", "Ada", "+ada", "ada%01", "%02ADA%00")) {
            answers.add(formLogin("/login", name, "wrong"));
        }

        assertThat(answers).containsOnly("302 /login?error");
        assertThat(formLogin("/login", "ada%03", "right")).isEqualTo("429");
        assertThat(formLogin("/%6cogin", "ada", "right")).isEqualTo("429");
        assertThat(formLogin("/login", "bob", "wrong")).isEqualTo("302 /login?error");
    }

    @Test
    void aMultipartFormCountsAsTheSameAccount() throws Exception {
        String part = "--b\r\nContent-Disposition: form-data; name=\"%s\"\r\n\r\n%s\r\n";
        String body = part.formatted("username", "ada")
                + part.formatted("password", "wrong")
                + part.formatted("_csrf", csrfToken())
                + "--b--\r\n";

        assertThat(post("/login", "multipart/form-data; boundary=b", body).statusCode())
                .isEqualTo(302);
        assertThat(login.look(Check.of(KEY)).remaining()).isEqualTo(4);
    }

    @Test
    void aRightPasswordCostsNothingEvenOnTheLastAttemptAndForgivesNothing() throws Exception {
        for (int i = 0; i < 4; i++) {
            assertThat(jsonLogin("wrong")).isEqualTo(401);
        }
        for (int i = 0; i < 3; i++) {
            assertThat(formLogin("/login", "ada", "right")).isEqualTo("302 /");
            assertThat(jsonLogin("right")).isEqualTo(200);
        }

        // The session is logged in by now, which must not make a wrong password count as a success.
        assertThat(jsonLogin("wrong")).isEqualTo(401);
        assertThat(jsonLogin("right")).isEqualTo(429);
    }

    @Test
    void aFormatThatOnlySpringCanReadIsNoWayAround() throws Exception {
        List<Integer> statuses = new ArrayList<>();
        for (int decoy = 0; decoy < 6; decoy++) {
            statuses.add(post("/api/login?username=" + decoy, "application/yaml", "username: ada\npassword: wrong\n")
                    .statusCode());
        }

        assertThat(statuses).containsExactly(401, 401, 401, 401, 401, 429);
    }

    @Test
    void aGuardAfterSpringSecurityChargesTheUserForTheRowsExported() throws Exception {
        assertThat(jsonLogin("right")).isEqualTo(200);

        assertThat(get("/api/export").body()).contains("ada's row 599");
        assertThat(pulsegate
                        .node()
                        .throttle("exported-rows")
                        .look(Check.of("user:ada"))
                        .remaining())
                .isEqualTo(400);
        assertThat(get("/api/export").statusCode()).isEqualTo(200);
        assertThat(get("/api/export").statusCode()).isEqualTo(429);
    }
}
