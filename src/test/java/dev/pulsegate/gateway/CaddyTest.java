package dev.pulsegate.gateway;

import dev.pulsegate.testing.InstalledPrograms;
import dev.pulsegate.testing.Slow;
import java.io.IOException;
import java.nio.file.Path;

/** Real Caddy with {@code examples/Caddyfile}. */
@Slow
class CaddyTest extends GatewayContract {
    @Override
    void startGateway() throws IOException {
        Path caddy = InstalledPrograms.orSkip("caddy");
        String example = site.example("Caddyfile");
        Path config = site.write(
                "Caddyfile",
                "{\nadmin off\n}\n" + onPort(example, port) + onPort(withoutPulsegate(example), portWithoutPulsegate));
        ProcessBuilder command = new ProcessBuilder(caddy.toString(), "run", "--config", config.toString());
        command.environment().put("XDG_CONFIG_HOME", site.folder.toString());
        command.environment().put("XDG_DATA_HOME", site.folder.toString());
        site.start(command, port, portWithoutPulsegate);
    }

    private static String onPort(String example, int port) {
        return example.replace(":8080 {", ":" + port + " {\nbind 127.0.0.1");
    }

    @Override
    int statusWithoutPulsegate() {
        return 502;
    }
}
