package dev.pulsegate.internal.spring;

import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.spring.Throttled;
import dev.pulsegate.web.Guard;
import dev.pulsegate.web.KeyRule;
import dev.pulsegate.web.ThrottleFilter;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.expression.spel.support.StandardEvaluationContext;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.mvc.method.annotation.RequestMappingHandlerMapping;

/** Runs a {@link ThrottleFilter} for each endpoint that has {@link Throttled}, once Spring MVC has chosen it. */
final class ThrottledInterceptor implements HandlerInterceptor, SmartInitializingSingleton {
    private static final String HEADER = "header:";

    /** Two controllers may inherit one method, and have different annotations on their classes. */
    private record EndpointKey(Class<?> controller, Method method) {}

    private final AnnotationContext context;

    /** Every request of the application comes through here, so an endpoint's annotations are searched only once. */
    private final Map<EndpointKey, Optional<ThrottleFilter>> byEndpoint = new ConcurrentHashMap<>();

    /** Equal annotations share a filter, so that a request which one endpoint forwards to another is charged once. */
    private final Map<Throttled, ThrottleFilter> filters = new ConcurrentHashMap<>();

    ThrottledInterceptor(AnnotationContext context) {
        this.context = context;
    }

    /** Finds mistakes at the start. */
    @Override
    public void afterSingletonsInstantiated() {
        context.beans()
                .getBeansOfType(RequestMappingHandlerMapping.class)
                .values()
                .forEach(mapping -> mapping.getHandlerMethods().values().forEach(this::filterOf));
    }

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler)
            throws IOException, ServletException {
        if (!(handler instanceof HandlerMethod endpoint)) {
            return true;
        }
        Optional<ThrottleFilter> filter = filterOf(endpoint);
        if (filter.isEmpty()) {
            return true;
        }
        AtomicReference<@Nullable ServletRequest> passedOn = new AtomicReference<>();
        filter.get().doFilter(request, response, (allowed, same) -> passedOn.set(allowed));
        boolean hasBody = request.getContentLengthLong() > 0 || request.getHeader("Transfer-Encoding") != null;
        if (hasBody && passedOn.get() != null && !request.equals(passedOn.get())) {
            throw new IllegalStateException(AnnotationContext.placeOf(Throttled.class, endpoint.getMethod())
                    + ": its key or tier has read the request's body, which only a ThrottleFilter can pass on");
        }
        return passedOn.get() != null;
    }

    private Optional<ThrottleFilter> filterOf(HandlerMethod endpoint) {
        return byEndpoint.computeIfAbsent(
                new EndpointKey(endpoint.getBeanType(), endpoint.getMethod()), first -> findFilter(endpoint));
    }

    private Optional<ThrottleFilter> findFilter(HandlerMethod endpoint) {
        return Optional.ofNullable(endpoint.getMethodAnnotation(Throttled.class))
                .or(() -> Optional.ofNullable(
                        AnnotatedElementUtils.findMergedAnnotation(endpoint.getBeanType(), Throttled.class)))
                .map(throttled -> filters.computeIfAbsent(
                        throttled,
                        first -> SetUpException.at(
                                AnnotationContext.placeOf(Throttled.class, endpoint.getMethod()),
                                () -> ThrottleFilter.of(guardOf(throttled)))));
    }

    private Guard guardOf(Throttled throttled) {
        long cost = Preconditions.between("cost", throttled.cost(), 0, Preconditions.MAX_AMOUNT);
        Function<StandardEvaluationContext, String> tier = context.template(throttled.tier());
        return Guard.of(
                        context.gate().getBeanInstance().throttle(context.resolve(throttled.value())),
                        throttled.whenUnavailable())
                .withKey(keyRule(context.resolve(throttled.key())))
                .withTier(visit -> Optional.of(tier.apply(new StandardEvaluationContext(visit)))
                        .filter(name -> !name.isEmpty()))
                .withCost(visit -> cost)
                .withDeadline(JsonFields.at("deadline", () -> Durations.parse(context.resolve(throttled.deadline()))));
    }

    private KeyRule keyRule(String key) {
        if (key.startsWith(HEADER) && !key.substring(HEADER.length()).isBlank()) {
            return KeyRule.header(key.substring(HEADER.length()).strip());
        }
        return switch (key) {
            case "user" -> KeyRule.user();
            case "address" -> KeyRule.address();
            default ->
                Optional.ofNullable(
                                context.beans().getBeansOfType(KeyRule.class).get(key))
                        .orElseThrow(() -> Preconditions.invalid(
                                "key",
                                Preconditions.quote(key),
                                "must be user, address, header:NAME or the name of a KeyRule bean"));
        };
    }
}
