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
 * A Jakarta servlet filter. Put it after whatever logs the user in. A request is charged once, however it is
 * dispatched.
 */
public final class ThrottleFilter implements Filter {
    private final Guard guard;

    /** Where a request keeps what this filter made of it. */
    private final String attribute = ThrottleFilter.class.getName() + "." + UUID.randomUUID();

    private ThrottleFilter(Guard guard) {
        this.guard = guard;
    }

    public static ThrottleFilter of(Guard guard) {
        return new ThrottleFilter(requireNonNull(guard));
    }

    /** This filter's verdict on a request that it let through. Empty if that went ahead without one. */
    public Optional<Verdict> verdictOn(ServletRequest request) {
        return request.getAttribute(attribute) instanceof GuardResponse reply ? reply.verdict() : Optional.empty();
    }

    @Override
    public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        if (request.getAttribute(attribute) == null
                && request instanceof HttpServletRequest http
                && response instanceof HttpServletResponse answer) {
            GuardResponse reply = guard.admit(arrivalOf(http)).join();
            request.setAttribute(attribute, reply);
            // The IETF's two are lists, to which each of several filters adds.
            reply.headers().forEach((name, value) -> {
                if (name.startsWith("RateLimit")) {
                    answer.addHeader(name, value);
                } else {
                    answer.setHeader(name, value);
                }
            });
            if (!reply.goesAhead()) {
                answer.setStatus(reply.status());
                answer.setContentType(reply.contentType());
                answer.setCharacterEncoding(StandardCharsets.UTF_8.name());
                answer.getOutputStream().write(reply.body().getBytes(StandardCharsets.UTF_8));
                return;
            }
        }
        chain.doFilter(request, response);
    }

    private static IncomingHttpRequest arrivalOf(HttpServletRequest request) {
        return new IncomingHttpRequest(
                request.getMethod(),
                request.getRequestURI(),
                name -> Collections.list(request.getHeaders(name)),
                name -> Optional.ofNullable(request.getParameter(name)),
                Optional.ofNullable(request.getRemoteUser()),
                request.getRemoteAddr());
    }
}
