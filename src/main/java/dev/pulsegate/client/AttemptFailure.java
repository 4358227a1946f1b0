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
record AttemptFailure(String what, boolean mayHaveArrived, boolean mayPass) {
    static AttemptFailure of(ApiResponse reply) {
        return new AttemptFailure(reply.summary(), true, reply.mayPass());
    }

    static AttemptFailure of(Throwable failure) {
        if (has(failure, CertificateException.class)) {
            return new AttemptFailure(
                    "has a certificate that is not trusted: " + Causes.rootMessage(failure), false, false);
        }
        if (has(failure, UnresolvedAddressException.class)) {
            return new AttemptFailure("names a host that is not known", false, true);
        }
        if (has(failure, ConnectException.class) || has(failure, HttpConnectTimeoutException.class)) {
            return new AttemptFailure("takes no connection", false, true);
        }
        if (has(failure, CancellationException.class)) {
            return new AttemptFailure("has fallen silent", true, true);
        }
        return new AttemptFailure(
                "broke off: " + Causes.rootMessage(failure), !has(failure, SSLHandshakeException.class), true);
    }

    private static boolean has(Throwable failure, Class<? extends Throwable> kind) {
        return Causes.find(failure, kind).isPresent();
    }
}
