package dev.pulsegate.web;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;

/** A servlet request that, in async mode, is settled before its response is completed. */
final class SettlingRequest extends HttpServletRequestWrapper {
    private final SettlingResponse response;
    private final ServletSettlement settlement;

    SettlingRequest(HttpServletRequest request, SettlingResponse response, ServletSettlement settlement) {
        super(request);
        this.response = response;
        this.settlement = settlement;
    }

    /** By default the context would hold the container's own response, which settles nothing. */
    @Override
    public AsyncContext startAsync() {
        return startAsync(this, response);
    }

    @Override
    public AsyncContext startAsync(ServletRequest asyncRequest, ServletResponse asyncResponse) {
        AsyncContext context = super.startAsync(asyncRequest, asyncResponse);
        settlement.follow(context);
        return new SettlingAsyncContext(context, settlement);
    }

    @Override
    public AsyncContext getAsyncContext() {
        return new SettlingAsyncContext(super.getAsyncContext(), settlement);
    }

    /** A listener would not do, because a container may call it after the caller has the response. */
    private record SettlingAsyncContext(AsyncContext context, ServletSettlement settlement) implements AsyncContext {
        @Override
        public void complete() {
            settlement.beforeSending();
            context.complete();
        }

        @Override
        public ServletRequest getRequest() {
            return context.getRequest();
        }

        @Override
        public ServletResponse getResponse() {
            return context.getResponse();
        }

        @Override
        public boolean hasOriginalRequestAndResponse() {
            return context.hasOriginalRequestAndResponse();
        }

        @Override
        public void dispatch() {
            context.dispatch();
        }

        @Override
        public void dispatch(String path) {
            context.dispatch(path);
        }

        @Override
        public void dispatch(ServletContext target, String path) {
            context.dispatch(target, path);
        }

        @Override
        public void start(Runnable task) {
            context.start(task);
        }

        @Override
        public void addListener(AsyncListener listener) {
            context.addListener(listener);
        }

        @Override
        public void addListener(AsyncListener listener, ServletRequest request, ServletResponse response) {
            context.addListener(listener, request, response);
        }

        @Override
        public <T extends AsyncListener> T createListener(Class<T> type) throws ServletException {
            return context.createListener(type);
        }

        @Override
        public void setTimeout(long millis) {
            context.setTimeout(millis);
        }

        @Override
        public long getTimeout() {
            return context.getTimeout();
        }
    }
}
