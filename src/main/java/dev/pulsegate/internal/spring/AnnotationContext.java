package dev.pulsegate.internal.spring;

import dev.pulsegate.Pulsegate;
import java.lang.reflect.Method;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.NamedBeanHolder;
import org.springframework.context.expression.BeanFactoryResolver;
import org.springframework.core.env.Environment;
import org.springframework.expression.Expression;
import org.springframework.expression.ParserContext;
import org.springframework.expression.spel.standard.SpelExpressionParser;
import org.springframework.expression.spel.support.StandardEvaluationContext;

/** What an annotation's values refer to: the application's Pulsegate, its properties and its beans. */
record AnnotationContext(ConfigurableListableBeanFactory beans, Environment environment) {
    static String placeOf(Class<?> annotation, Method method) {
        return "@" + annotation.getSimpleName() + " on "
                + method.getDeclaringClass().getName() + "." + method.getName();
    }

    NamedBeanHolder<Pulsegate> gate() {
        if (beans.getBeanNamesForType(Pulsegate.class).length == 0) {
            throw new IllegalStateException("there is no Pulsegate; " + PulsegateFactory.HOW_TO_CHOOSE);
        }
        return beans.resolveNamedBean(Pulsegate.class);
    }

    String resolve(String text) {
        return environment.resolveRequiredPlaceholders(text);
    }

    /** Parses a text with expressions. A caller's values are only ever their results, and are never parsed. */
    Function<StandardEvaluationContext, String> template(String text) {
        Expression template =
                new SpelExpressionParser().parseExpression(resolve(text), ParserContext.TEMPLATE_EXPRESSION);
        return context -> {
            context.setBeanResolver(new BeanFactoryResolver(beans));
            Object value = template.getValue(context);
            return Objects.toString(value instanceof Optional<?> optional ? optional.orElse(null) : value, "");
        };
    }
}
