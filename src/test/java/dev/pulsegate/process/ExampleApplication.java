package dev.pulsegate.process;

import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.NpmPackages;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;

/** One of the guarded web applications under {@code examples}, as a process of its own. */
final class ExampleApplication implements AutoCloseable {
    enum Language {
        PHP,
        EXPRESS,
        PYTHON
    }

    private final String authority;
    private final ChildProcess process;

    /** Starts the application on a loopback address, with these environment variables. */
    ExampleApplication(Language language, Path folder, String host, Map<String, String> environment)
            throws IOException {
        String port = Integer.toString(TestPorts.reserve());
        authority = (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
        ProcessBuilder command = switch (language) {
            case PHP -> new ProcessBuilder(program("php"), "-S", authority, "examples/php/app.php");
            case PYTHON -> new ProcessBuilder(program("python3"), "-B", "examples/python/app.py", host, port);
            case EXPRESS -> {
                Path project = Files.createTempDirectory(folder, "express");
                NpmPackages.createProject(project, Path.of("examples", "express"));
                yield new ProcessBuilder(program("node"), "app.mjs", host, port).directory(project.toFile());
            }
        };
        command.environment().putAll(environment);
        process = new ChildProcess(command);
        process.awaitOutput(Pattern.compile("started"));
    }

    private static String program(String name) {
        return InstalledPrograms.orSkip(name).toString();
    }

    /** The {@code headers} are names and values in turn. */
    Reply get(String target, String... headers) {
        HttpRequest.Builder request = request(target);
        return send(headers.length == 0 ? request : request.headers(headers));
    }

    Reply post(String target, String form) {
        return send(request(target).POST(HttpRequest.BodyPublishers.ofString(form)));
    }

    void awaitLog(String text) {
        process.awaitOutput(Pattern.compile(Pattern.quote(text)));
    }

    private HttpRequest.Builder request(String target) {
        return HttpRequest.newBuilder(URI.create("http://" + authority + target));
    }

    /** Python's server closes each connection, as HTTP/1.0 does, but a JDK client would send its next request on it. */
    private static Reply send(HttpRequest.Builder request) {
        HttpClient fresh =
                HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
        HttpResponse<String> response = fresh.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString())
                .join();
        return new Reply(response.statusCode(), response.headers(), response.body());
    }

    @Override
    public void close() {
        process.close();
    }
}
