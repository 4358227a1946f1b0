package dev.pulsegate.internal.spring;

import dev.pulsegate.spring.Throttled;
import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.annotation.AnnotationUtils;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.core.annotation.MergedAnnotations.SearchStrategy;
import org.springframework.stereotype.Controller;
import org.springframework.util.ReflectionUtils;

/** Stops the start if {@link Throttled} stands where it would guard nothing. */
final class MisplacedAnnotationCheck implements BeanPostProcessor {
    /** Named as text, since the application need not have Spring's web library. */
    private static final String ENDPOINT = "org.springframework.web.bind.annotation.RequestMapping";

    private static final String EXCHANGE_ENDPOINT = "org.springframework.web.service.annotation.HttpExchange";

    private final boolean reactive;

    MisplacedAnnotationCheck(boolean reactive) {
        this.reactive = reactive;
    }

    @Override
    public Object postProcessBeforeInitialization(Object bean, String name) {
        Class<?> type = AopUtils.getTargetClass(bean);
        if (!AnnotationUtils.isCandidateClass(type, Throttled.class)) {
            return bean;
        }
        boolean controller = AnnotatedElementUtils.hasAnnotation(type, Controller.class);
        if (AnnotatedElementUtils.hasAnnotation(type, Throttled.class)) {
            require(controller, "@Throttled on " + type.getName());
        }
        ReflectionUtils.doWithMethods(
                type,
                method -> {
                    MergedAnnotations annotations = MergedAnnotations.from(method, SearchStrategy.TYPE_HIERARCHY);
                    require(
                            controller && (annotations.isPresent(ENDPOINT) || annotations.isPresent(EXCHANGE_ENDPOINT)),
                            AnnotationContext.placeOf(Throttled.class, method));
                },
                ReflectionUtils.USER_DECLARED_METHODS.and(
                        method -> AnnotatedElementUtils.hasAnnotation(method, Throttled.class)));
        return bean;
    }

    private void require(boolean endpoint, String place) {
        if (reactive) {
            throw new SetUpException(
                    place + ": this annotation needs Spring MVC; in WebFlux, call Throttle.checkAsync");
        }
        if (!endpoint) {
            throw new SetUpException(place + ": only a controller or one of its endpoints can be throttled");
        }
    }
}
