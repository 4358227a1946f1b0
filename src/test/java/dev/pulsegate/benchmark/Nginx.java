package dev.pulsegate.benchmark;

import static org.awaitility.Awaitility.await;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Debian's nginx on loopback, answering 200 within {@code limit_req} and 429 beyond it. */
final class Nginx implements AutoCloseable {
    private static final String CONFIG = """
            daemon off;
            master_process off;
            pid nginx.pid;
            error_log stderr crit;
            events { worker_connections 1024; }
            http {
              access_log off;
              client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
              limit_req_zone $server_port zone=api:1m rate=%dr/s;
              limit_req_status 429;
              server {
                listen 127.0.0.1:%d;
                location /limited { limit_req zone=api burst=2 nodelay; empty_gif; }
                location /free { empty_gif; }
              }
            }
            """;

    final ApiClient api = new ApiClient(TestPorts.reserve());

    private final ChildProcess process;

    Nginx(Path folder, int perSecond) throws IOException {
        Path config = Files.writeString(folder.resolve("nginx.conf"), CONFIG.formatted(perSecond, api.port()));
        String binary = Files.exists(Path.of("/usr/sbin/nginx")) ? "/usr/sbin/nginx" : "nginx";
        process = new ChildProcess(new ProcessBuilder(binary, "-p", folder.toString(), "-c", config.toString()));
        await().ignoreExceptions().until(() -> api.get("/free").status() == 200);
    }

    @Override
    public void close() {
        process.close();
    }
}
