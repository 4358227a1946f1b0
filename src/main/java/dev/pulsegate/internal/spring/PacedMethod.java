package dev.pulsegate.internal.spring;

import dev.pulsegate.Permit;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.Report;
import dev.pulsegate.Request;
import dev.pulsegate.Resource;
import dev.pulsegate.internal.common.json.JsonFields;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.outbound.PermitReports;
import dev.pulsegate.spring.Paced;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.context.expression.MethodBasedEvaluationContext;
import org.springframework.core.DefaultParameterNameDiscoverer;
import org.springframework.core.KotlinDetector;
import org.springframework.core.ParameterNameDiscoverer;
import org.springframework.expression.spel.support.StandardEvaluationContext;

/** A method with {@link Paced}, whose values have been checked. */
final class PacedMethod {
    private static final ParameterNameDiscoverer PARAMETER_NAMES = new DefaultParameterNameDiscoverer();

    /** Named as text, since the application need not have Reactor. */
    private static final Set<String> PUBLISHERS =
            Set.of("reactor.core.publisher.Mono", "reactor.core.publisher.Flux", "org.reactivestreams.Publisher");

    private final Method method;
    private final boolean returnsPublisher;
    private final Pulsegate gate;
    private final Function<StandardEvaluationContext, String> name;
    private final Function<StandardEvaluationContext, String> tenant;
    private final Request request;

    PacedMethod(Method method, Paced paced, AnnotationContext context) {
        if ((method.getModifiers() & (Modifier.PRIVATE | Modifier.STATIC | Modifier.FINAL)) != 0) {
            throw new IllegalArgumentException("Spring cannot intercept a method that is private, static or final");
        }
        String returned = method.getReturnType().getName();
        if (KotlinDetector.isSuspendingFunction(method) || returned.startsWith("kotlinx.coroutines.")) {
            throw new IllegalArgumentException("a coroutine cannot be paced this way; await Resource.acquireAsync");
        }
        this.returnsPublisher = PUBLISHERS.contains(returned);
        this.method = method;
        this.gate = context.gate().getBeanInstance();
        this.name = context.template(paced.value());
        this.tenant = context.template(paced.tenant());
        this.request = Request.waiting(
                        JsonFields.at("maxWait", () -> Durations.parse(context.resolve(paced.maxWait()))))
                .withCost(paced.cost())
                .withPriority(paced.priority());
    }

    @Nullable
    Object invoke(MethodInvocation invocation) throws Throwable {
        StandardEvaluationContext arguments = new MethodArguments(method, invocation.getArguments());
        Resource resource = gate.resource(name.apply(arguments));
        Request asked = request.withTenant(tenant.apply(arguments));
        if (returnsPublisher) {
            return PacedPublishers.pace(invocation.proceed(), resource, asked);
        }
        Permit permit = resource.acquire(asked);
        Object result;
        try {
            result = invocation.proceed();
        } catch (Throwable failure) {
            reportAndWait(resource, permit, ResultReports.ofFailure(failure));
            throw failure;
        }
        if (result instanceof CompletionStage<?> stage) {
            var unused = stage.handle((value, failure) -> PermitReports.send(
                    resource, permit, failure == null ? ResultReports.of(value) : ResultReports.ofFailure(failure)));
        } else {
            reportAndWait(resource, permit, ResultReports.of(result));
        }
        return result;
    }

    /** The caller's next call must not overtake a report that slows the resource down. */
    private static void reportAndWait(Resource resource, Permit permit, Report report) {
        PermitReports.send(resource, permit, report).join();
    }

    /** Spring takes a misspelt argument for null, which would send every customer's calls to one resource. */
    private static final class MethodArguments extends MethodBasedEvaluationContext {
        private final Method method;

        MethodArguments(Method method, @Nullable Object[] arguments) {
            super(method, method, arguments, PARAMETER_NAMES);
            this.method = method;
        }

        @Override
        public @Nullable Object lookupVariable(String variable) {
            Object value = super.lookupVariable(variable);
            if (value == null && !isArgument(variable)) {
                throw new IllegalStateException(AnnotationContext.placeOf(Paced.class, method)
                        + ": no argument is known as #" + variable + "; use its name, which needs javac -parameters,"
                        + " or #p0 for the first");
            }
            return value;
        }

        private boolean isArgument(String variable) {
            String[] names = PARAMETER_NAMES.getParameterNames(method);
            for (int i = 0; i < method.getParameterCount(); i++) {
                if (variable.matches("[ap]" + i) || (names != null && variable.equals(names[i]))) {
                    return true;
                }
            }
            return false;
        }
    }
}
