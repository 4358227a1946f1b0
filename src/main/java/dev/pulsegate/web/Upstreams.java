package dev.pulsegate.web;

import dev.pulsegate.Report;
import dev.pulsegate.internal.signal.Signals;
import dev.pulsegate.internal.text.Encodings;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.http.HttpResponse.ResponseInfo;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.zip.GZIPInputStream;

/** What an upstream's response is reported as, and whether its request may be sent again. */
final class Upstreams {
    /** The statuses with which providers turn a call away unprocessed. Any error may say that a quota is now spent. */
    private static final Set<Integer> TURNED_AWAY = Set.of(400, 403, 429, 430, 503, 529);

    private static final Set<String> IDEMPOTENT = Set.of("GET", "HEAD", "PUT", "DELETE", "OPTIONS", "TRACE");

    private Upstreams() {}

    static Report report(ResponseInfo head, byte[] start) {
        Map<String, List<String>> headers = new HashMap<>(head.headers().map());
        headers.keySet().removeIf("set-cookie"::equalsIgnoreCase);
        boolean zipped = head.headers()
                .firstValue("Content-Encoding")
                .filter("gzip"::equalsIgnoreCase)
                .isPresent();
        // A status that HTTP does not have is the caller's to see, and tells nothing of a limit.
        return head.statusCode() < 100 || head.statusCode() > 999
                ? Report.failed()
                : Report.response(
                        head.statusCode(), headers, Encodings.decodeForgivingly(zipped ? unzip(start) : start));
    }

    private static byte[] unzip(byte[] start) {
        byte[] plain = new byte[HeldBody.ENOUGH];
        int length = 0;
        try (GZIPInputStream in = new GZIPInputStream(new ByteArrayInputStream(start))) {
            for (int count = 0; count >= 0 && length < plain.length; length += Math.max(0, count)) {
                count = in.read(plain, length, plain.length - length);
            }
            return Arrays.copyOf(plain, length);
        } catch (IOException cutShort) {
            return Arrays.copyOf(plain, length);
        }
    }

    static boolean isIdempotent(String method) {
        return IDEMPOTENT.contains(method);
    }

    static boolean isWorthRetrying(String method, Report report) {
        Report.Outcome outcome = Signals.read(report, Instant.now()).outcome();
        return (outcome == Report.Outcome.SLOW_DOWN || outcome == Report.Outcome.SLEEP)
                && report.response()
                        .filter(response -> TURNED_AWAY.contains(response.status()))
                        // A gateway also says 503 when it has lost a server that may have done the work.
                        .filter(response -> response.status() != 503
                                || isIdempotent(method)
                                || response.headers().containsKey("retry-after"))
                        .isPresent();
    }
}
