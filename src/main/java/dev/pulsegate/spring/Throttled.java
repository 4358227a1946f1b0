package dev.pulsegate.spring;

import dev.pulsegate.web.Guard;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Checks each request to a Spring MVC endpoint against a throttle, and answers a refused one as a
 * {@link dev.pulsegate.web.ThrottleFilter} does. On a controller, it applies to each endpoint that has no annotation of
 * its own. The check comes after all servlet filters, and so after Spring Security.
 *
 * <p>Each text may hold {@code ${properties}}.
 */
@Documented
@Target({ElementType.METHOD, ElementType.TYPE})
@Retention(RetentionPolicy.RUNTIME)
public @interface Throttled {
    /** The throttle's name. */
    String value();

    /**
     * Who counts as one caller: {@code user}, {@code address} or {@code header:NAME}, as the methods of
     * {@link dev.pulsegate.web.KeyRule} define them, or else the name of a {@code KeyRule} bean.
     */
    String key() default "user";

    /**
     * The caller's tier, or none if it is empty. It may hold expressions on the {@link dev.pulsegate.web.Visit}, as in
     * <code>#{&#64;plans.tierOf(user().orElse(''))}</code>.
     */
    String tier() default "";

    long cost() default 1;

    /** How long to wait for the verdict. */
    String deadline() default "1s";

    Guard.WhenUnavailable whenUnavailable() default Guard.WhenUnavailable.REFUSE;
}
