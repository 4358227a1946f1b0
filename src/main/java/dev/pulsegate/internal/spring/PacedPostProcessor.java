package dev.pulsegate.internal.spring;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.spring.Paced;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.autoproxy.AbstractBeanFactoryAwareAdvisingPostProcessor;
import org.springframework.aop.support.AopUtils;
import org.springframework.aop.support.DefaultPointcutAdvisor;
import org.springframework.aop.support.annotation.AnnotationMatchingPointcut;
import org.springframework.core.MethodIntrospector;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.util.ReflectionUtils.MethodFilter;

/**
 * Intercepts the methods that have {@link Paced}. Its advice comes after a bean's others, so a hit in a cache takes no
 * permit, and each retry takes one.
 */
@SuppressWarnings("serial") // Spring's base class is Serializable, but no post-processor is ever serialized.
final class PacedPostProcessor extends AbstractBeanFactoryAwareAdvisingPostProcessor {
    private final AnnotationContext context;
    private final Map<Method, PacedMethod> methods = new ConcurrentHashMap<>();

    PacedPostProcessor(AnnotationContext context) {
        this.context = context;
        MethodInterceptor interceptor = this::invoke;
        this.advisor = new DefaultPointcutAdvisor(new AnnotationMatchingPointcut(null, Paced.class, true), interceptor);
        setProxyTargetClass(context.environment().getProperty("spring.aop.proxy-target-class", Boolean.class, true));
    }

    /** Finds mistakes at the start, and has Spring destroy the bean before the Pulsegate that it calls. */
    @Override
    public Object postProcessAfterInitialization(Object bean, String name) {
        Class<?> type = AopUtils.getTargetClass(bean);
        if (isEligible(type)) {
            MethodIntrospector.selectMethods(
                            type, (MethodFilter) method -> AnnotatedElementUtils.hasAnnotation(method, Paced.class))
                    .forEach(this::pacedMethod);
            context.beans().registerDependentBean(context.gate().getBeanName(), name);
        }
        return super.postProcessAfterInitialization(bean, name);
    }

    private @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
        Object target = invocation.getThis();
        // A JDK proxy, such as a declarative HTTP client, has only final copies of its interfaces' methods.
        Class<?> type = target == null ? null : AopUtils.getTargetClass(target);
        Method method = type == null || Proxy.isProxyClass(type)
                ? invocation.getMethod()
                : AopUtils.getMostSpecificMethod(invocation.getMethod(), type);
        return pacedMethod(method).invoke(invocation);
    }

    /** This does not use computeIfAbsent, since making the Pulsegate bean runs this post-processor again. */
    private PacedMethod pacedMethod(Method method) {
        PacedMethod known = methods.get(method);
        if (known == null) {
            Paced paced = requireNonNull(AnnotatedElementUtils.findMergedAnnotation(method, Paced.class));
            known = SetUpException.at(
                    AnnotationContext.placeOf(Paced.class, method), () -> new PacedMethod(method, paced, context));
            methods.put(method, known);
        }
        return known;
    }
}
