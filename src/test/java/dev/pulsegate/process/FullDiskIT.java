package dev.pulsegate.process;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ApiClient.Reply;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.InstalledPrograms;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The kernel's limit on a process's file size stands in for a full disk, since it needs no root and can be lifted. */
@Timeout(300)
class FullDiskIT {
    private static void limitFileSize(ChildProcess server, Object bytes) {
        try (ChildProcess prlimit =
                new ChildProcess(new ProcessBuilder("prlimit", "--pid", "" + server.pid(), "--fsize=" + bytes + ":"))) {
            assertThat(prlimit.exitCode()).as(prlimit.output()).isZero();
        }
    }

    @Test
    void nothingIsGrantedUntilThereIsRoomAgainAndNothingIsForgotten(@TempDir Path data) {
        InstalledPrograms.orSkip("prlimit");
        try (ChildProcess server = ChildProcess.serve(data)) {
            ApiClient api = server.api();
            api.define("quota", "{'limits': ['10/day']}");
            api.post("quota/permits", "{'cost': 4}");

            limitFileSize(server, 4096);
            Reply refused = api.post("quota/permits", "{'wait': '1s'}");
            assertThat(refused.status()).isEqualTo(503);
            assertThat(refused.at("detail")).contains("the store fails: File too large");
            assertThat(api.get("/ready").status()).isEqualTo(503);
            assertThat(server.output())
                    .contains("Nothing is granted while the data folder")
                    .doesNotContain("\tat ");

            limitFileSize(server, "unlimited");
            assertThat(api.post("quota/permits", "{'wait': '1min'}").status()).isEqualTo(200);
        }
        try (ChildProcess server = ChildProcess.serve(data)) {
            assertThat(server.api().get("quota").number("limits/0/remaining")).isEqualTo(5);
        }
    }
}
