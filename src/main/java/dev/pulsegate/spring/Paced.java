package dev.pulsegate.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes each call of a bean's method wait for a permit, and reports how the call went. If the permit is refused, the
 * call throws a {@link dev.pulsegate.RefusedException} and the method does not run.
 *
 * <p>The calling thread waits, except that a {@code Mono} or {@code Flux} waits for a permit at each subscription. A
 * returned future is reported when it completes. A {@code ResponseEntity}, or the exception with which
 * {@code RestClient} or {@code WebClient} refuses a response, is reported as the upstream's response.
 *
 * <p>As with Spring's own annotations, a call from within the same bean is not intercepted. Each text may hold
 * {@code ${properties}}.
 */
@Documented
@Target({ElementType.METHOD, ElementType.ANNOTATION_TYPE})
@Retention(RetentionPolicy.RUNTIME)
public @interface Paced {
    /** The resource's name. It may hold expressions on the method's arguments, as in {@code shop:#{#shopId}}. */
    String value();

    /** How long a call may wait in line. */
    String maxWait() default "30s";

    long cost() default 1;

    /** From -1,000 to 1,000. Higher priorities are served first. */
    int priority() default 0;

    /** The tenant whose turn the call takes. It may hold expressions, as the name may. */
    String tenant() default "";
}
