package dev.pulsegate.web;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Decides when a servlet request is settled. An application can send its whole response before it returns, and the
 * caller's next request would then overtake the refund. So a request is settled before its response is sent, and again
 * when the application has finished, in case the cost has changed since.
 */
final class ServletSettlement implements FinishedVisit, AsyncListener {
    private final Settlement settlement;
    private final ServletRequest request;
    private final HttpServletResponse response;
    private final AtomicBoolean sending = new AtomicBoolean();
    private final AtomicBoolean finished = new AtomicBoolean();
    private final AtomicBoolean listening = new AtomicBoolean();

    /** Whether the current dispatch has started async mode. The request stops saying so once that is told to end. */
    private volatile boolean continuesAsync;

    private volatile boolean failed;
    private volatile @Nullable String redirect;

    ServletSettlement(Settlement settlement, ServletRequest request, HttpServletResponse response) {
        this.settlement = settlement;
        this.request = request;
        this.response = response;
    }

    /** Runs the application, and settles unless it goes on asynchronously. */
    void dispatch(FilterChain chain, ServletRequest wrappedRequest, ServletResponse wrappedResponse)
            throws IOException, ServletException {
        continuesAsync = false;
        boolean returned = false;
        try {
            chain.doFilter(wrappedRequest, wrappedResponse);
            returned = true;
        } finally {
            if (!returned) {
                failed = true;
                finish();
            } else if (request.isAsyncStarted()) {
                follow(request.getAsyncContext());
            } else if (!continuesAsync) {
                finish();
            }
        }
    }

    void follow(AsyncContext context) {
        continuesAsync = true;
        if (!listening.getAndSet(true)) {
            context.addListener(this);
        }
    }

    void beforeRedirect(String location) {
        redirect = location;
        beforeSending();
    }

    void beforeSending() {
        if (!sending.getAndSet(true) && !finished.get()) {
            settlement.settle(this, failed).join();
        }
    }

    void finish() {
        if (!finished.getAndSet(true)) {
            settlement.settle(this, failed).join();
        }
    }

    @Override
    public long estimate() {
        return settlement.estimate();
    }

    @Override
    public int status() {
        if (failed) {
            return HttpServletResponse.SC_INTERNAL_SERVER_ERROR;
        }
        return redirect == null ? response.getStatus() : HttpServletResponse.SC_FOUND;
    }

    @Override
    public Optional<String> responseHeader(String name) {
        return Optional.ofNullable(
                redirect != null && name.equalsIgnoreCase("Location") ? redirect : response.getHeader(name));
    }

    @Override
    public <T> Optional<T> attribute(String name, Class<T> type) {
        return Optional.ofNullable(request.getAttribute(name)).map(type::cast);
    }

    /** A container drops its listeners each time that async mode starts anew. */
    @Override
    public void onStartAsync(AsyncEvent event) {
        continuesAsync = true;
        event.getAsyncContext().addListener(this);
    }

    @Override
    public void onTimeout(AsyncEvent event) {
        failed = true;
    }

    @Override
    public void onError(AsyncEvent event) {
        failed = true;
    }

    @Override
    public void onComplete(AsyncEvent event) {
        finish();
    }
}
