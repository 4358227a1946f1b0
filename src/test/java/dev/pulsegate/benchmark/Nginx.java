package dev.pulsegate.benchmark;

import static org.awaitility.Awaitility.await;

import dev.pulsegate.testing.ApiClient;
import dev.pulsegate.testing.ChildProcess;
import dev.pulsegate.testing.TestPorts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Debian's nginx on loopback, in one process. */
final class Nginx implements AutoCloseable {
    private static final String CONFIG = """
            daemon off;
            master_process off;
            pid nginx-%1$d.pid;
            error_log stderr crit;
            events { worker_connections 1024; }
            http {
              access_log off;
              keepalive_requests 1000000;
              client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
              %2$s
              server {
                listen 127.0.0.1:%1$d;
                location /free { empty_gif; }
                %3$s
              }
            }
            """;

    final ApiClient api = new ApiClient(TestPorts.reserve());

    private final ChildProcess process;

    private Nginx(Path folder, String directives, String location) throws IOException {
        Path config = Files.writeString(
                folder.resolve("nginx-" + api.port() + ".conf"), CONFIG.formatted(api.port(), directives, location));
        String binary = Files.exists(Path.of("/usr/sbin/nginx")) ? "/usr/sbin/nginx" : "nginx";
        process = new ChildProcess(new ProcessBuilder(binary, "-p", folder.toString(), "-c", config.toString()));
        await().ignoreExceptions().until(() -> api.get("/free").status() == 200);
    }

    /** At {@code /limited} it answers 200 within {@code limit_req}, and 429 beyond it. */
    static Nginx limiting(Path folder, int perSecond) throws IOException {
        return new Nginx(
                folder,
                "limit_req_zone $server_port zone=api:1m rate=" + perSecond + "r/s; limit_req_status 429;",
                "location /limited { limit_req zone=api burst=2 nodelay; empty_gif; }");
    }

    static Nginx answering(Path folder, String json) throws IOException {
        return new Nginx(folder, "default_type application/json;", "location / { return 200 '" + json + "'; }");
    }

    /** A plain reverse proxy, which keeps its connections to the upstream open. */
    static Nginx proxying(Path folder, Nginx upstream) throws IOException {
        return new Nginx(
                folder,
                "upstream api { server 127.0.0.1:%d; keepalive 64; keepalive_requests 1000000; }"
                        .formatted(upstream.api.port()),
                "location / { proxy_pass http://api; proxy_http_version 1.1; proxy_set_header Connection \"\"; }");
    }

    @Override
    public void close() {
        process.close();
    }
}
