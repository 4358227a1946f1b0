package dev.pulsegate.client;

import dev.pulsegate.internal.common.text.Causes;
import java.net.ConnectException;
import java.net.http.HttpConnectTimeoutException;
import java.nio.channels.UnresolvedAddressException;
import java.security.cert.CertificateException;
import java.util.concurrent.CancellationException;
import javax.net.ssl.SSLHandshakeException;

/**
 * The reason why one attempt on one server got no answer.
 *
 * @param description the rest of a sentence that starts with the server's URL
 * @param mayHaveArrived false only if the server cannot have acted on the request
 * @param retryable whether a retry on the same server may succeed
 */
record AttemptFailure(String description, boolean mayHaveArrived, boolean retryable) {
    static AttemptFailure of(ApiResponse response) {
        return new AttemptFailure(response.summary(), true, response.isTransient());
    }

    static AttemptFailure of(Throwable failure) {
        if (isCausedBy(failure, CertificateException.class)) {
            return new AttemptFailure(
                    "has a certificate that is not trusted: " + Causes.rootMessage(failure), false, false);
        }
        if (isCausedBy(failure, UnresolvedAddressException.class)) {
            return new AttemptFailure("names a host that is not known", false, true);
        }
        if (isCausedBy(failure, ConnectException.class) || isCausedBy(failure, HttpConnectTimeoutException.class)) {
            return new AttemptFailure("takes no connection", false, true);
        }
        if (isCausedBy(failure, CancellationException.class)) {
            return new AttemptFailure("has fallen silent", true, true);
        }
        return new AttemptFailure(
                "broke off: " + Causes.rootMessage(failure), !isCausedBy(failure, SSLHandshakeException.class), true);
    }

    private static boolean isCausedBy(Throwable failure, Class<? extends Throwable> kind) {
        return Causes.find(failure, kind).isPresent();
    }
}
