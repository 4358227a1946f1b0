package dev.pulsegate.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** Creates PEM files with OpenSSL, as users do. A test that needs them is skipped if OpenSSL is not installed. */
public final class Certificates {
    private static final String EC = "ec -pkeyopt ec_paramgen_curve:P-256";
    private static final String NEW =
            "req -x509 -newkey %2$s -nodes -days 2 -subj /CN=%1$s -keyout %1$s.key -out %1$s.pem";

    private final Path folder;

    public Certificates(Path folder) {
        assumeTrue(
                Stream.of(System.getenv("PATH").split(File.pathSeparator))
                        .anyMatch(bin -> Files.isExecutable(Path.of(bin, "openssl"))),
                "openssl is not installed");
        this.folder = folder;
    }

    /** Writes {@code NAME.pem} and {@code NAME.key}. */
    public void authority(String name) {
        openssl(NEW.formatted(name, EC));
    }

    /** Writes {@code NAME.pem} and {@code NAME.key}, for {@code localhost}. */
    public void issue(String name, String authority) {
        issue(name, authority, EC);
    }

    public void issue(String name, String authority, String keyOptions) {
        openssl((NEW + " -CA %3$s.pem -CAkey %3$s.key -addext subjectAltName=DNS:localhost"
                        + " -addext basicConstraints=CA:FALSE")
                .formatted(name, keyOptions, authority));
    }

    public void openssl(String arguments) {
        try (ChildProcess openssl =
                new ChildProcess(new ProcessBuilder(("openssl " + arguments).split(" ")).directory(folder.toFile()))) {
            assertThat(openssl.exitCode()).as(openssl.output()).isZero();
        }
    }

    public Path file(String name) {
        return folder.resolve(name);
    }

    public KeyStore trustStore(String authority) throws GeneralSecurityException, IOException {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(null, null);
        try (InputStream in = Files.newInputStream(file(authority + ".pem"))) {
            store.setCertificateEntry(
                    authority, CertificateFactory.getInstance("X.509").generateCertificate(in));
        }
        return store;
    }

    /** For a client that has no certificate of its own. */
    public SSLContext trusting(String authority) throws GeneralSecurityException, IOException {
        TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(trustStore(authority));
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(null, trust.getTrustManagers(), null);
        return context;
    }
}
