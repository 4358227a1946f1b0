package dev.pulsegate.internal.edge.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.pulsegate.internal.edge.server.HttpOptions;
import dev.pulsegate.internal.edge.server.SameOriginAccessControl;
import dev.pulsegate.internal.edge.server.TokenAccessControl;
import java.net.InetSocketAddress;
import java.util.Map;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;

/** Nothing here listens on the addresses that it names. */
class SecurityOptionsTest {
    private static HttpOptions read(String host, Map<String, String> environment, String... arguments) {
        return CommandLine.populateCommand(new SecurityOptions(), arguments)
                .read(new InetSocketAddress(host, 8710), environment);
    }

    @Test
    void beyondLoopbackItTakesATokenOrTheFlag() {
        assertThat(read("127.0.0.1", Map.of()).accessControl()).isInstanceOf(SameOriginAccessControl.class);
        assertThat(read("0.0.0.0", Map.of(TokenAccessControl.CLIENT, "c")).accessControl())
                .isInstanceOf(TokenAccessControl.class);
        assertThat(read("0.0.0.0", Map.of(), "--allow-no-token").accessControl())
                .isInstanceOf(SameOriginAccessControl.class);
        assertThat(read("0.0.0.0", Map.of("PULSEGATE_ALLOW_NO_TOKEN", "true")).accessControl())
                .isInstanceOf(SameOriginAccessControl.class);
        assertThatIllegalArgumentException()
                .isThrownBy(() ->
                        read("0.0.0.0", Map.of(TokenAccessControl.ADMIN, " ", "PULSEGATE_ALLOW_NO_TOKEN", "false")))
                .withMessageContaining("or pass --allow-no-token");
    }

    @Test
    void whatCannotWorkIsNamedWithoutShowingAToken() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> read(
                        "127.0.0.1", Map.of(TokenAccessControl.ADMIN, "hunter2", TokenAccessControl.CLIENT, "hunter2")))
                .withMessageContaining("must differ")
                .withMessageNotContaining("hunter2");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> read("127.0.0.1", Map.of(TokenAccessControl.ADMIN, "hunter2 é")))
                .withMessageContaining("ASCII")
                .withMessageNotContaining("hunter2");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> read("127.0.0.1", Map.of(), "--tls-cert", "a.pem"))
                .withMessageContaining("go together");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> read("127.0.0.1", Map.of(), "--allow-host", "a.example:8710"))
                .withMessageContaining("must be a host name");
    }
}
