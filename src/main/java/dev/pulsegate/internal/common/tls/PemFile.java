package dev.pulsegate.internal.common.tls;

import dev.pulsegate.internal.common.text.Encodings;
import dev.pulsegate.internal.common.text.Preconditions;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** One PEM file, with the option or setting that named it. No error message quotes its contents. */
public record PemFile(String setting, Path file) {
    private static final Pattern BLOCK = Pattern.compile("-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END ", Pattern.DOTALL);
    private static final int SEQUENCE = 0x30;
    private static final int OCTET_STRING = 0x04;
    private static final int LONG_LENGTH = 0x80;

    List<X509Certificate> certificates() {
        List<X509Certificate> found = new ArrayList<>();
        try {
            CertificateFactory factory = CertificateFactory.getInstance("X.509");
            for (MatchResult block : blocks("CERTIFICATE")) {
                found.add((X509Certificate) factory.generateCertificate(new ByteArrayInputStream(decode(block))));
            }
        } catch (CertificateException e) {
            throw invalid("holds a damaged certificate");
        }
        return found;
    }

    /** Reads the key in any of the forms that OpenSSL writes: PKCS #8, PKCS #1 or SEC 1. */
    PrivateKey privateKeyFor(PublicKey certified) {
        MatchResult block = blocks("PRIVATE KEY").get(0);
        if (block.group().contains("ENCRYPTED")) {
            throw invalid("is encrypted; decrypt it with \"openssl pkey\"");
        }
        byte[] pkcs8 = block.group(1).equals("PRIVATE KEY") ? decode(block) : wrap(decode(block), certified);
        try {
            return KeyFactory.getInstance(certified.getAlgorithm()).generatePrivate(new PKCS8EncodedKeySpec(pkcs8));
        } catch (GeneralSecurityException e) {
            throw invalid("is not the key of the certificate, which needs one for " + certified.getAlgorithm());
        }
    }

    IllegalArgumentException invalid(String rule) {
        return Preconditions.invalid(setting, Preconditions.oneLine(file.toString()), rule);
    }

    private List<MatchResult> blocks(String kind) {
        List<MatchResult> blocks = BLOCK.matcher(text())
                .results()
                .filter(block -> block.group(1).endsWith(kind))
                .toList();
        if (blocks.isEmpty()) {
            throw invalid("has no PEM block \"BEGIN " + kind + "\"");
        }
        return blocks;
    }

    private String text() {
        if (file.toString().contains("-----BEGIN")) {
            throw new IllegalArgumentException(setting + ": must be the path of a PEM file, not its contents");
        }
        try {
            return Encodings.decodeLeniently(Files.readAllBytes(file));
        } catch (NoSuchFileException e) {
            throw invalid("does not exist");
        } catch (IOException e) {
            throw invalid(
                    "cannot be read: " + (e instanceof AccessDeniedException ? "permission denied" : e.getMessage()));
        }
    }

    private byte[] decode(MatchResult block) {
        try {
            return Base64.getMimeDecoder().decode(block.group(2));
        } catch (IllegalArgumentException e) {
            throw invalid("is damaged");
        }
    }

    /**
     * Converts a key in an older format to PKCS #8, the only one that Java reads. PKCS #8 is the older format preceded
     * by an algorithm identifier, which is copied from the start of the public key.
     */
    private static byte[] wrap(byte[] key, PublicKey certified) {
        byte[] info = certified.getEncoded();
        int start = 2 + (info[1] < 0 ? info[1] & ~LONG_LENGTH & 0xFF : 0);
        ByteArrayOutputStream fields = new ByteArrayOutputStream();
        fields.writeBytes(new byte[] {2, 1, 0}); // the version
        fields.write(info, start, 2 + (info[start + 1] & 0x7F));
        fields.writeBytes(der(OCTET_STRING, key));
        return der(SEQUENCE, fields.toByteArray());
    }

    private static byte[] der(int tag, byte[] content) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        out.write(tag);
        int lengthBytes = (BigInteger.valueOf(content.length).bitLength() + 7) / 8;
        if (content.length >= LONG_LENGTH) {
            out.write(LONG_LENGTH | lengthBytes);
        }
        for (int i = Math.max(1, lengthBytes) - 1; i >= 0; i--) {
            out.write(content.length >> (8 * i));
        }
        out.writeBytes(content);
        return out.toByteArray();
    }
}
