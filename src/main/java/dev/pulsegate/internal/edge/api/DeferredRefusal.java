package dev.pulsegate.internal.edge.api;

import dev.pulsegate.Verdict;
import dev.pulsegate.internal.common.value.VerdictRecord;
import dev.pulsegate.internal.edge.http.ProblemResponses;
import dev.pulsegate.internal.edge.http.Responses;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.pekko.http.javadsl.model.HttpHeader;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.StatusCodes;
import org.apache.pekko.http.javadsl.model.headers.RawHeader;

/**
 * A refusal that a proxy fetches with a second call. nginx drops the gate's answer, and cannot add its headers to
 * another without losing the site's own. So the first answer packs the refusal into one header, and the second call
 * gets it back as a response for the visitor. The server keeps nothing between the two, and counts only the first.
 */
final class DeferredRefusal {
    private static final String HEADER = "Pulsegate-Refusal";

    /** The status, which nginx reads, and the lines of the headers in Base64. */
    private static final Pattern PACKED = Pattern.compile("(403|429)\\.([\\w-]*)");

    /** Anybody can make up a packed refusal, so it may hold no header but those of a verdict. */
    private static final Pattern LINE = Pattern.compile("((?:X-)?RateLimit(?:-[A-Za-z]+)?|Retry-After): ([ -~]+)");

    private DeferredRefusal() {}

    /** The status is 429 even for a ban, because nginx would answer a 403 by itself. */
    static HttpResponse defer(Verdict refused) {
        String lines = refused.headers().entrySet().stream()
                .map(header -> header.getKey() + ": " + header.getValue())
                .collect(Collectors.joining("\n"));
        String packed = VerdictRecord.status(refused) + "."
                + Base64.getUrlEncoder().withoutPadding().encodeToString(lines.getBytes(StandardCharsets.US_ASCII));
        return Responses.of(refused)
                .withStatus(StatusCodes.TOO_MANY_REQUESTS)
                .addHeader(RawHeader.create(HEADER, packed));
    }

    static HttpResponse replay(String packed) {
        Matcher parts = match(PACKED, packed);
        List<HttpHeader> headers = new String(Base64.getUrlDecoder().decode(parts.group(2)), StandardCharsets.US_ASCII)
                .lines()
                .map(line -> match(LINE, line))
                .<HttpHeader>map(line -> RawHeader.create(line.group(1), line.group(2)))
                .toList();
        HttpResponse problem = parts.group(1).equals("403")
                ? ProblemResponses.of(StatusCodes.FORBIDDEN, "you are blocked")
                : ProblemResponses.of(StatusCodes.TOO_MANY_REQUESTS, "the rate limit is used up");
        return problem.addHeaders(headers);
    }

    private static Matcher match(Pattern pattern, String text) {
        Matcher matcher = pattern.matcher(text);
        if (!matcher.matches()) {
            throw new IllegalArgumentException("is not the value of a " + HEADER + " header");
        }
        return matcher;
    }
}
