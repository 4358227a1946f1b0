package dev.pulsegate.internal.edge.server;

import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.http.ProblemResponses;
import org.apache.pekko.event.LoggingAdapter;
import org.apache.pekko.http.ParsingErrorHandler;
import org.apache.pekko.http.scaladsl.model.ErrorInfo;
import org.apache.pekko.http.scaladsl.model.HttpResponse;
import org.apache.pekko.http.scaladsl.model.StatusCode;
import org.apache.pekko.http.scaladsl.settings.ServerSettings;

/** Answers malformed HTTP in the same form as any other error. {@code application.conf} names this class. */
public final class ParseErrorHandler extends ParsingErrorHandler {
    @Override
    public HttpResponse handle(StatusCode status, ErrorInfo error, LoggingAdapter log, ServerSettings settings) {
        return (HttpResponse)
                ProblemResponses.of(status, Preconditions.oneLine(Preconditions.shorten(error.summary(), 300)));
    }
}
