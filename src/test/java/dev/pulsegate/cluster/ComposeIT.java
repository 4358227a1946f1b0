package dev.pulsegate.cluster;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.Postgres;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/**
 * Runs the compose file's services as local processes, with its commands and environment and the image's. Each gets a
 * loopback address in place of a container's network. No image is built or run.
 */
@Tag("faults")
@Timeout(600)
@Isolated
class ComposeIT {
    private final Map<String, ChildProcess> running = new LinkedHashMap<>();

    @TempDir
    Path folder;

    @AutoClose
    private Postgres postgres;

    private JsonNode services;
    private List<String> dockerfile;

    @AfterEach
    void stop() {
        running.values().forEach(ChildProcess::close);
    }

    @Test
    void theCoordinatorsBecomeHealthyAndTheExamplesGetTheirPermits() throws IOException {
        services = new YAMLMapper().readTree(new File("docker/compose.yaml")).get("services");
        dockerfile = Files.readAllLines(Path.of("docker/Dockerfile"));
        startPostgres(services.at("/postgres/environment"));
        Files.write(
                folder.resolve("hosts"),
                names().stream().map(name -> ip(name) + " " + name).toList());
        int compiled = ToolProvider.getSystemJavaCompiler()
                .run(
                        null,
                        null,
                        null,
                        "-cp",
                        ChildProcess.JAR.toString(),
                        "-d",
                        folder.resolve("examples").toString(),
                        "examples/FacadeExample.java",
                        "examples/ActorExample.java");
        assertThat(compiled).isZero();

        List<String> coordinators =
                names().stream().filter(name -> name.startsWith("coordinator")).toList();
        coordinators.forEach(this::start);
        assertThat(coordinators)
                .hasSize(3)
                .allSatisfy(name -> await().atMost(ofSeconds(120))
                        .pollInterval(ofSeconds(1))
                        .until(() -> isHealthy(name)));

        List<String> examples =
                names().stream().filter(name -> name.endsWith("example")).toList();
        examples.forEach(this::start);
        assertThat(examples).hasSize(2).allSatisfy(name -> {
            ChildProcess example = running.get(name);
            assertThat(example.exitCode()).as(example.output()).isZero();
            assertThat(example.output().lines().filter(line -> line.contains("fetched at")))
                    .as(example.output())
                    .hasSize(10);
        });
    }

    private void startPostgres(JsonNode environment) {
        postgres = new Postgres(folder);
        String user = environment.get("POSTGRES_USER").asText();
        postgres.execute("CREATE USER " + user + " PASSWORD '"
                + environment.get("POSTGRES_PASSWORD").asText() + "'");
        postgres.execute("CREATE DATABASE " + environment.get("POSTGRES_DB").asText() + " OWNER " + user);
    }

    private void start(String name) {
        JsonNode service = services.get(name);
        JsonNode entrypoint = service.has("entrypoint")
                ? service.get("entrypoint")
                : Json.parse(instruction("ENTRYPOINT").get(0));
        List<String> command = Stream.concat(
                        entrypoint.valueStream(), service.get("command").valueStream())
                .map(word -> local(word.asText(), name))
                .collect(Collectors.toCollection(ArrayList::new));
        command.set(0, ChildProcess.JAVA);
        command.add(1, "-Djdk.net.hosts.file=" + folder.resolve("hosts"));
        running.put(name, new ChildProcess(ChildProcess.withFastStartup(inContainer(name, command))));
    }

    private boolean isHealthy(String name) {
        String check =
                instruction("HEALTHCHECK").get(0).replaceFirst(".* CMD ", "").replace("127.0.0.1", ip(name));
        ProcessBuilder shell = inContainer(name, List.of("sh", "-c", check));
        shell.environment().put("no_proxy", ip(name));
        try (ChildProcess program = new ChildProcess(shell)) {
            return program.exitCode() == 0;
        }
    }

    private ProcessBuilder inContainer(String name, List<String> command) {
        ProcessBuilder builder = new ProcessBuilder(new ArrayList<>(command));
        instruction("ENV").stream()
                .map(pair -> pair.split("=", 2))
                .forEach(pair -> builder.environment().put(pair[0], local(pair[1], name)));
        services.get(name)
                .path("environment")
                .forEachEntry((key, value) -> builder.environment().put(key, local(value.asText(), name)));
        return builder;
    }

    /** What a path or an address inside the service's container is on this machine. */
    private String local(String text, String service) {
        return text.replace("/opt/pulsegate/pulsegate.jar", ChildProcess.JAR.toString())
                .replace("/opt/pulsegate", folder.toString())
                .replace("0.0.0.0", ip(service))
                .replace("postgres:5432", "postgres:" + postgres.port());
    }

    private List<String> instruction(String word) {
        return dockerfile.stream()
                .filter(line -> line.startsWith(word + " "))
                .map(line -> line.substring(word.length() + 1))
                .toList();
    }

    private List<String> names() {
        return services.propertyStream().map(Map.Entry::getKey).toList();
    }

    private String ip(String service) {
        return service.equals("postgres") ? "127.0.0.1" : "127.0.7." + names().indexOf(service);
    }
}
