package dev.pulsegate.web;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.Verdict;
import jakarta.servlet.DispatcherType;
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
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/**
 * A Jakarta servlet filter that checks each request against a throttle. A request is charged once, however it is
 * dispatched.
 *
 * <p>A filter that guards a login must run <em>before</em> whatever checks the password: see
 * {@link #BEFORE_SPRING_SECURITY}. A filter that counts by {@link KeyRule#user} must run after it.
 */
public final class ThrottleFilter implements Filter {
    /**
     * The order for the {@code FilterRegistrationBean} of a filter that guards a login in Spring Boot. Spring Security,
     * whose order is -100, answers a login itself, so a filter at the default order never sees one.
     */
    public static final int BEFORE_SPRING_SECURITY = -101;

    private final Guard guard;

    /** The name of the request attribute that holds this filter's decision. */
    private final String attribute = ThrottleFilter.class.getName() + "." + UUID.randomUUID();

    private final String settlementAttribute = attribute + ".settlement";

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
            check(httpRequest, httpResponse, chain);
        } else if (request.getDispatcherType() == DispatcherType.ASYNC
                && request.getAttribute(settlementAttribute) instanceof ServletSettlement settlement) {
            settlement.dispatch(chain, request, response);
        } else {
            chain.doFilter(request, response);
        }
    }

    private void check(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
            throws IOException, ServletException {
        ReplayingRequest replaying = new ReplayingRequest(request, response);
        GuardResponse decision = guard.admit(toIncomingRequest(replaying)).join();
        request.setAttribute(attribute, decision);
        addHeaders(decision, response);
        HttpServletRequest passedOn = replaying.hasReadBody() ? replaying : request;
        if (!decision.goesAhead()) {
            response.setStatus(decision.status());
            response.setContentType(decision.contentType());
            response.setCharacterEncoding(StandardCharsets.UTF_8.name());
            response.getOutputStream().write(decision.body().getBytes(StandardCharsets.UTF_8));
        } else if (decision.settlement().isPresent()) {
            ServletSettlement settlement =
                    new ServletSettlement(decision.settlement().get(), request, response);
            request.setAttribute(settlementAttribute, settlement);
            SettlingResponse settling = new SettlingResponse(response, settlement);
            settlement.dispatch(chain, new SettlingRequest(passedOn, settling, settlement), settling);
        } else {
            chain.doFilter(passedOn, response);
        }
    }

    private static void addHeaders(GuardResponse decision, HttpServletResponse response) {
        boolean replaces = !decision.goesAhead()
                || RateLimitHeaders.isTighter(
                        decision.headers(), name -> Optional.ofNullable(response.getHeader(name)));
        if (replaces && decision.headers().keySet().stream().noneMatch(RateLimitHeaders.SINGLE::contains)) {
            removeHeaders(RateLimitHeaders.SINGLE, response);
        }
        decision.headers().forEach((name, value) -> {
            if (RateLimitHeaders.LISTS.contains(name)) {
                response.addHeader(name, value);
            } else if (replaces) {
                response.setHeader(name, value);
            }
        });
    }

    /** Servlet 6.0 can remove a header only by resetting the whole response. */
    private static void removeHeaders(List<String> names, HttpServletResponse response) {
        if (response.isCommitted() || names.stream().noneMatch(response::containsHeader)) {
            return;
        }
        Map<String, List<String>> kept = new LinkedHashMap<>();
        response.getHeaderNames().stream()
                .filter(name -> names.stream().noneMatch(name::equalsIgnoreCase))
                .forEach(name -> kept.put(name, List.copyOf(response.getHeaders(name))));
        response.reset();
        kept.forEach((name, values) -> {
            values.stream().limit(1).forEach(value -> response.setHeader(name, value));
            values.stream().skip(1).forEach(value -> response.addHeader(name, value));
        });
    }

    private static IncomingHttpRequest toIncomingRequest(ReplayingRequest request) {
        return new IncomingHttpRequest(
                request.getMethod(),
                request.getRequestURI(),
                name -> Collections.list(request.getHeaders(name)),
                name -> Optional.ofNullable(request.getParameterValues(name))
                        .map(List::of)
                        .orElse(List.of()),
                String.join(",", Collections.list(request.getHeaders("Content-Type"))),
                request::readBody,
                Optional.ofNullable(request.getRemoteUser()),
                request.getRemoteAddr());
    }
}
