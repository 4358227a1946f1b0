package dev.pulsegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** A self-signed certificate for 127.0.0.1: a context that presents and trusts it, and the certificate in PEM. */
public record SelfSignedCertificate(SSLContext context, Path pem) {
    private static final String PASSWORD = "for-tests";

    public static SelfSignedCertificate create(Path folder) throws IOException, GeneralSecurityException {
        Path file = folder.resolve("identity.p12");
        ProcessBuilder keytool = new ProcessBuilder(
                Path.of(ChildProcess.JAVA).resolveSibling("keytool").toString(), "-keystore", file.toString());
        keytool.command()
                .addAll(List.of(("-genkeypair -alias own -keyalg EC -dname CN=test -ext san=ip:127.0.0.1 -storepass "
                                + PASSWORD)
                        .split(" ")));
        try (ChildProcess process = new ChildProcess(keytool)) {
            assertThat(process.exitCode()).as(process.output()).isZero();
        }
        KeyStore store = KeyStore.getInstance(file.toFile(), PASSWORD.toCharArray());
        KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
        keys.init(store, PASSWORD.toCharArray());
        TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        trust.init(store);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
        String encoded = Base64.getMimeEncoder()
                .encodeToString(store.getCertificate("own").getEncoded());
        String pem = "-----BEGIN CERTIFICATE-----\n" + encoded + "\n-----END CERTIFICATE-----\n";
        return new SelfSignedCertificate(context, Files.writeString(folder.resolve("identity.pem"), pem));
    }
}
