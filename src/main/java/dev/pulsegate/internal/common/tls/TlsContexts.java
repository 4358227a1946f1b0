package dev.pulsegate.internal.common.tls;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.SignatureException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Map;
import java.util.Optional;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;

/** Creates TLS contexts, and fails on files with which no handshake could succeed. */
public final class TlsContexts {
    /** The stores exist only in memory. */
    private static final char[] NO_PASSWORD = {};

    private static final Map<String, String> SIGNATURES =
            Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA", "EdDSA", "EdDSA");

    private TlsContexts() {}

    /** A context for a server that asks for no client certificates. */
    public static SSLContext server(PemFile certificate, PemFile key) {
        return context(certificate, key, Optional.empty());
    }

    /** A context for a node that is both client and server. It trusts only peers that {@code authority} has signed. */
    public static SSLContext mutual(PemFile certificate, PemFile key, PemFile authority) {
        return context(certificate, key, Optional.of(authority));
    }

    /** A context for a client that trusts only these certificates. */
    public static SSLContext client(PemFile authority) {
        try {
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(null, new TrustManager[] {trustIn(authority)}, null);
            return context;
        } catch (GeneralSecurityException | IOException e) {
            throw new IllegalStateException("this JVM has no TLS", e);
        }
    }

    private static SSLContext context(PemFile certificate, PemFile key, Optional<PemFile> authority) {
        X509Certificate[] chain = certificate.certificates().toArray(X509Certificate[]::new);
        try {
            chain[0].checkValidity();
        } catch (CertificateException e) {
            throw certificate.invalid(
                    "is valid only from " + chain[0].getNotBefore().toInstant() + " to "
                            + chain[0].getNotAfter().toInstant());
        }
        try {
            SSLContext context = SSLContext.getInstance("TLS");
            TrustManager[] trust =
                    authority.isEmpty() ? new TrustManager[0] : trust(authority.get(), certificate, chain);
            context.init(identity(key, chain), trust, null);
            return context;
        } catch (GeneralSecurityException | IOException e) {
            throw certificate.invalid("cannot be used: " + e.getMessage());
        }
    }

    private static KeyManager[] identity(PemFile file, X509Certificate[] chain)
            throws GeneralSecurityException, IOException {
        PrivateKey key = file.privateKeyFor(chain[0].getPublicKey());
        if (!arePair(key, chain[0].getPublicKey())) {
            throw file.invalid("is not the key of the certificate");
        }
        KeyStore store = emptyStore();
        store.setKeyEntry("own", key, NO_PASSWORD, chain);
        KeyManagerFactory factory = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
        factory.init(store, NO_PASSWORD);
        return factory.getKeyManagers();
    }

    private static boolean arePair(PrivateKey key, PublicKey certified) throws GeneralSecurityException {
        Signature signature = Signature.getInstance(SIGNATURES.getOrDefault(key.getAlgorithm(), key.getAlgorithm()));
        signature.initSign(key);
        signature.update(certified.getEncoded());
        byte[] signed = signature.sign();
        signature.initVerify(certified);
        signature.update(certified.getEncoded());
        try {
            return signature.verify(signed);
        } catch (SignatureException e) {
            return false; // keys of different sizes
        }
    }

    private static X509TrustManager trustIn(PemFile authority) throws GeneralSecurityException, IOException {
        KeyStore store = emptyStore();
        for (X509Certificate each : authority.certificates()) {
            store.setCertificateEntry("authority-" + store.size(), each);
        }
        TrustManagerFactory factory = TrustManagerFactory.getInstance("PKIX");
        factory.init(store);
        return (X509TrustManager) factory.getTrustManagers()[0];
    }

    private static TrustManager[] trust(PemFile authority, PemFile own, X509Certificate[] chain)
            throws GeneralSecurityException, IOException {
        X509TrustManager trust = trustIn(authority);
        try {
            trust.checkClientTrusted(chain, "UNKNOWN");
            trust.checkServerTrusted(chain, "UNKNOWN");
        } catch (CertificateException e) {
            throw own.invalid("must be signed by " + authority.file() + " for use by both servers and clients: "
                    + requireNonNullElse(e.getCause(), e).getMessage());
        }
        return new TrustManager[] {trust};
    }

    private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(null, NO_PASSWORD);
        return store;
    }
}
