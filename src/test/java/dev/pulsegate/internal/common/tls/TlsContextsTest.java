package dev.pulsegate.internal.common.tls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.internal.actors.cluster.ClusterTls;
import dev.pulsegate.testing.Certificates;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TlsContextsTest {
    private static Certificates files;

    @BeforeAll
    static void issue(@TempDir Path folder) {
        files = new Certificates(folder);
        files.authority("ca");
        files.authority("other-ca");
        files.issue("ec", "ca");
        files.issue("rsa", "ca", "rsa:2048");
        files.issue("ed", "ca", "ed25519");
        files.issue("server-only", "ca", "ed25519 -addext extendedKeyUsage=serverAuth");
        files.openssl("pkey -in ec.key -traditional -out ec-sec1.key");
        files.openssl("pkey -in rsa.key -traditional -out rsa-pkcs1.key");
        files.openssl("pkey -in ec.key -aes128 -passout pass:hunter2 -out locked.key");
        files.openssl("req -new -key ec.key -subj /CN=old -out old.csr");
        files.openssl("x509 -req -in old.csr -CA ca.pem -CAkey ca.key -days 0 -out old.pem");
    }

    private static String protocolOf(String certificate, String key, String authority) {
        return TlsContexts.mutual(
                        new PemFile("cert", files.file(certificate)),
                        new PemFile("key", files.file(key)),
                        new PemFile("ca", files.file(authority)))
                .getProtocol();
    }

    @ParameterizedTest
    @CsvSource({"ec.pem, ec.key", "ec.pem, ec-sec1.key", "rsa.pem, rsa.key", "rsa.pem, rsa-pkcs1.key", "ed.pem, ed.key"
    })
    void readsEachFormOfKey(String certificate, String key) {
        assertThat(protocolOf(certificate, key, "ca.pem")).isEqualTo("TLS");
    }

    @ParameterizedTest
    @CsvSource({
        "none.pem, ec.key, ca.pem, none.pem does not exist",
        "ec.key, ec.key, ca.pem, has no PEM block \"BEGIN CERTIFICATE\"",
        "ec.pem, ec.pem, ca.pem, has no PEM block \"BEGIN PRIVATE KEY\"",
        "ec.pem, ca.key, ca.pem, ca.key is not the key of the certificate",
        "ec.pem, rsa.key, ca.pem, rsa.key is not the key of the certificate",
        "ec.pem, locked.key, ca.pem, locked.key is encrypted",
        "old.pem, ec.key, ca.pem, old.pem is valid only from",
        "ec.pem, ec.key, other-ca.pem, ec.pem must be signed by",
        "server-only.pem, server-only.key, ca.pem, both servers and clients"
    })
    void aFileThatCannotWorkIsNamed(String certificate, String key, String authority, String cause) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> protocolOf(certificate, key, authority))
                .withMessageContaining(cause);
    }

    @Test
    void halfTheSettingsDoNotLeaveTlsOff() {
        Config misspelt = ConfigFactory.parseString("pulsegate.cluster.tls.certificate = node.pem");

        assertThatIllegalArgumentException()
                .isThrownBy(() -> ClusterTls.pekkoSettings(misspelt))
                .withMessageStartingWith("pulsegate.cluster.tls.cert: is missing");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> ClusterTls.requireInEffect(ConfigFactory.load(misspelt)))
                .withMessageContaining("does not use TLS");
    }

    @ParameterizedTest
    @CsvSource({
        "127.0.0.1, '', tcp, false",
        "192.0.2.1, '', tcp, true",
        "127.0.0.1, 0.0.0.0, tcp, true",
        "192.0.2.1, 127.0.0.1, tcp, false",
        "192.0.2.1, '', tls-tcp, false"
    })
    void warnsOfAClusterPortThatIsOpenWithoutTls(String host, String bound, String transport, boolean warned) {
        Config artery = ConfigFactory.parseMap(
                Map.of("canonical.hostname", host, "bind.hostname", bound, "transport", transport));

        assertThat(ClusterTls.warning(artery.atPath("pekko.remote.artery")).isPresent())
                .isEqualTo(warned);
    }
}
