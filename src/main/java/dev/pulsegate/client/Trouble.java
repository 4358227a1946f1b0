package dev.pulsegate.client;

import dev.pulsegate.internal.common.text.Causes;
import java.net.ConnectException;
import java.net.http.HttpConnectTimeoutException;
import java.nio.channels.UnresolvedAddressException;
import java.security.cert.CertificateException;
import java.util.concurrent.CancellationException;
import javax.net.ssl.SSLHandshakeException;

/**
 * Why an attempt brought no answer.
 *
 * @param what the rest of a sentence that starts with the server's URL
 * @param mayHaveArrived false only if the server cannot have acted on the request
 * @param mayPass whether asking the same server again is worth it
 */
record Trouble(String what, boolean mayHaveArrived, boolean mayPass) {
    static Trouble of(Reply reply) {
        return new Trouble(reply.summary(), true, reply.mayPass());
    }

    static Trouble of(Throwable failure) {
        if (has(failure, CertificateException.class)) {
            return new Trouble("has a certificate that is not trusted: " + Causes.rootMessage(failure), false, false);
        }
        if (has(failure, UnresolvedAddressException.class)) {
            return new Trouble("names a host that is not known", false, true);
        }
        if (has(failure, ConnectException.class) || has(failure, HttpConnectTimeoutException.class)) {
            return new Trouble("takes no connection", false, true);
        }
        if (has(failure, CancellationException.class)) {
            return new Trouble("has fallen silent", true, true);
        }
        return new Trouble(
                "broke off: " + Causes.rootMessage(failure), !has(failure, SSLHandshakeException.class), true);
    }

    private static boolean has(Throwable failure, Class<? extends Throwable> kind) {
        return Causes.find(failure, kind).isPresent();
    }
}
