package dev.pulsegate.web;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Verdict;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.Optional;
import java.util.UUID;

/**
 * A Jakarta servlet filter that checks each request against a throttle. Put it after whatever logs the user in. A
 * request is charged once, however it is dispatched.
 */
public final class ThrottleFilter implements Filter {
    private final Guard guard;

    /** The name of the request attribute that holds this filter's decision. */
    private final String attribute = ThrottleFilter.class.getName() + "." + UUID.randomUUID();

    private ThrottleFilter(Guard guard) {
        this.guard = guard;
    }

    public static ThrottleFilter of(Guard guard) {
        return new ThrottleFilter(requireNonNull(guard));
    }

    /** This filter's verdict on a request that it let through. Empty if the request went ahead without one. */
    public Optional<Verdict> verdictOn(ServletRequest request) {
        return request.getAttribute(attribute) instanceof GuardResponse decision
                ? decision.verdict()
                : Optional.empty();
    }

    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        if (request.getAttribute(attribute) == null
                && request instanceof HttpServletRequest httpRequest
                && response instanceof HttpServletResponse httpResponse) {
            GuardResponse decision = guard.admit(toIncomingRequest(httpRequest)).join();
            request.setAttribute(attribute, decision);
            // The IETF's RateLimit and RateLimit-Policy headers are lists, so each filter appends to them.
            decision.headers().forEach((name, value) -> {
                if (name.startsWith("RateLimit")) {
                    httpResponse.addHeader(name, value);
                } else {
                    httpResponse.setHeader(name, value);
                }
            });
            if (!decision.goesAhead()) {
                httpResponse.setStatus(decision.status());
                httpResponse.setContentType(decision.contentType());
                httpResponse.setCharacterEncoding(StandardCharsets.UTF_8.name());
                httpResponse.getOutputStream().write(decision.body().getBytes(StandardCharsets.UTF_8));
                return;
            }
        }
        chain.doFilter(request, response);
    }

    private static IncomingHttpRequest toIncomingRequest(HttpServletRequest request) {
        return new IncomingHttpRequest(
                request.getMethod(),
                request.getRequestURI(),
                name -> Collections.list(request.getHeaders(name)),
                name -> Optional.ofNullable(request.getParameter(name)),
                Optional.ofNullable(request.getRemoteUser()),
                request.getRemoteAddr());
    }
}
