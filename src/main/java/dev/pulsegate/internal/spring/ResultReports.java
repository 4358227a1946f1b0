package dev.pulsegate.internal.spring;

import dev.pulsegate.Report;
import dev.pulsegate.internal.common.text.Causes;
import dev.pulsegate.internal.outbound.ResponseHead;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.ResponseEntity;
import org.springframework.util.ClassUtils;
import org.springframework.web.client.RestClientResponseException;
import org.springframework.web.reactive.function.client.WebClientResponseException;

/** Turns what a paced method returned or threw into a report, with the upstream's response if it holds one. */
final class ResultReports {
    private static final boolean HAS_WEB = isPresent("org.springframework.http.ResponseEntity");
    private static final boolean HAS_WEB_CLIENT =
            isPresent("org.springframework.web.reactive.function.client.WebClient");

    private ResultReports() {}

    private static boolean isPresent(String type) {
        return ClassUtils.isPresent(type, ResultReports.class.getClassLoader());
    }

    static Report of(@Nullable Object result) {
        return HAS_WEB ? WebResults.of(result) : Report.ok();
    }

    static Report ofFailure(Throwable failure) {
        return (HAS_WEB ? WebResults.ofFailure(failure) : Optional.<Report>empty())
                .or(() -> HAS_WEB_CLIENT ? WebClientResults.ofFailure(failure) : Optional.empty())
                .orElseGet(Report::failed);
    }

    /** These two classes are loaded only if the application has the libraries that they name. */
    private static final class WebResults {
        static Report of(@Nullable Object result) {
            if (!(result instanceof ResponseEntity<?> response)) {
                return Report.ok();
            }
            String error = response.getStatusCode().isError() && response.getBody() instanceof String text ? text : "";
            return head(response.getStatusCode(), response.getHeaders()).report(error);
        }

        static Optional<Report> ofFailure(Throwable failure) {
            return Causes.find(failure, RestClientResponseException.class)
                    .map(e -> head(e.getStatusCode(), e.getResponseHeaders()).report(e.getResponseBodyAsByteArray()));
        }

        static ResponseHead head(HttpStatusCode status, @Nullable HttpHeaders headers) {
            return new ResponseHead(status.value(), (headers == null ? HttpHeaders.EMPTY : headers)::forEach);
        }
    }

    private static final class WebClientResults {
        static Optional<Report> ofFailure(Throwable failure) {
            return Causes.find(failure, WebClientResponseException.class)
                    .map(e ->
                            WebResults.head(e.getStatusCode(), e.getHeaders()).report(e.getResponseBodyAsByteArray()));
        }
    }
}
