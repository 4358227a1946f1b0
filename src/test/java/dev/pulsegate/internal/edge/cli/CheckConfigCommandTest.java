package dev.pulsegate.internal.edge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class CheckConfigCommandTest {
    private final StringWriter output = new StringWriter();

    @TempDir
    Path folder;

    private int check(String text) throws IOException {
        PrintWriter writer = new PrintWriter(output, true);
        return new CommandLine(new CheckConfigCommand())
                .setOut(writer)
                .setErr(writer)
                .execute(Files.writeString(folder.resolve("limits.conf"), text).toString());
    }

    @Test
    void aValidFileIsSummarized() throws IOException {
        assertThat(check("pulsegate.resources.a { limits = [1/s], upstream = \"https://my_api:8443/v1/\" }"))
                .isZero();
        assertThat(output.toString()).contains("limits.conf is valid: 1 resource, 1 upstream, 0 throttles");
    }

    @Test
    void aPolicyThatLearnsIsNotBlamedForHavingNoLimits() throws IOException {
        check("""
                pulsegate.resources {
                  a { learn = true, upstream = "http://localhost" }
                  b { learn = true, lease = 5 }
                  c { learn = true, limits = [], lease = 5 }
                  d { limits = [] }
                }
                """);

        assertThat(output.toString().lines())
                .map(line -> line.split(": ")[2])
                .containsExactly(
                        "pulsegate.resources.b.lease", "pulsegate.resources.c.lease", "pulsegate.resources.d.limits");
    }

    @Test
    void eachErrorIsNamedOnceWithItsOwnLine() throws IOException {
        int exitCode = check("""
                pulsegate.resources {
                  a {
                    limits = [
                      10/s
                      fast
                      { rate = 10/x
                        window = calendar
                        zone = Mars }
                      { rate = 5/s, window = bucket, burst = 9, initial = 10 }
                    ]
                    lease = 5
                    floor = 1/min
                    upstrem = "http://localhost"
                    upstream = "https://me:hunter2@localhost"
                  }
                  "b c" { limits = [1/s], upstream = "ftp://localhost" }
                  d { maxQueue = 3 }
                }
                pulsegate.throttles.login {
                  limits = [5/min]
                  tiers.internal.unlimited = true
                  tiers.gold.limits = [1/s, lots]
                  ban { after = 0
                        within = 1h
                        for = ever }
                  deny = ["10.0.0.0/8",
                          "10.0.0.0/99"]
                }
                pulsegate.throtles {}
                """);

        assertThat(exitCode).isEqualTo(1);
        assertThat(output.toString().lines().map(line -> line.replace(folder.resolve("limits.conf") + ": ", "")))
                .zipSatisfy(
                        List.of(
                                "5: pulsegate.resources.a.limits[1]: \"fast\"",
                                "6: pulsegate.resources.a.limits[2].rate: \"10/x\"",
                                "8: pulsegate.resources.a.limits[2].zone: \"Mars\"",
                                "9: pulsegate.resources.a.limits[3].initial: 10",
                                "11: pulsegate.resources.a.lease: \"5\"",
                                "13: pulsegate.resources.a: unknown field \"upstrem\"; did you mean \"upstream\"",
                                "14: pulsegate.resources.a.upstream: must have no user",
                                "16: name: \"b c\"",
                                "16: pulsegate.resources.b c.upstream: \"ftp://localhost\" must be a URL",
                                "17: pulsegate.resources.d.limits: is required",
                                "22: pulsegate.throttles.login.tiers.gold.limits[1]: \"lots\"",
                                "23: pulsegate.throttles.login.ban.after: 0",
                                "25: pulsegate.throttles.login.ban.for: \"ever\"",
                                "27: pulsegate.throttles.login.deny",
                                "29: unknown field \"throtles\""),
                        (line, start) -> assertThat(line).startsWith(start).doesNotContain("hunter2"));
    }
}
