package dev.pulsegate.internal.spring;

import dev.pulsegate.Pulsegate;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.annotation.Role;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.web.servlet.handler.MappedInterceptor;

/** Makes the {@link Pulsegate} bean, and gives the annotations their effect. */
@AutoConfiguration
@Role(BeanDefinition.ROLE_INFRASTRUCTURE)
final class PulsegateAutoConfiguration {
    private PulsegateAutoConfiguration() {}

    /** Spring closes it after the web server has finished its requests, and after the beans that depend on it. */
    @Bean
    @Lazy(false)
    @ConditionalOnMissingBean
    @Conditional(PulsegateFactory.OnKindChosen.class)
    static Pulsegate pulsegate(
            ConfigurableEnvironment environment, PulsegateProperties properties, ObjectProvider<SslBundles> ssl) {
        return PulsegateFactory.create(environment, properties, ssl);
    }

    @Bean
    @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
    static PulsegateProperties pulsegateBoundProperties(ConfigurableEnvironment environment) {
        return PropertiesReader.read(environment);
    }

    @Bean
    static PulsegateLifecycle pulsegateLifecycle(
            ConfigurableListableBeanFactory beans, PulsegateProperties properties) {
        return new PulsegateLifecycle(beans, new DeclaredPolicies(properties));
    }

    @Bean
    static PacedPostProcessor pulsegatePacedPostProcessor(
            ConfigurableListableBeanFactory beans, ConfigurableEnvironment environment) {
        return new PacedPostProcessor(new AnnotationContext(beans, environment));
    }

    @Bean
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
    static MisplacedAnnotationCheck pulsegateReactiveAnnotationCheck() {
        return new MisplacedAnnotationCheck(/* reactive= */ true);
    }

    @Bean
    static MisplacedAnnotationCheck pulsegateAnnotationCheck() {
        return new MisplacedAnnotationCheck(/* reactive= */ false);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(MappedInterceptor.class)
    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
    static class MvcConfiguration {
        @Bean
        ThrottledInterceptor pulsegateThrottledInterceptor(
                ConfigurableListableBeanFactory beans, ConfigurableEnvironment environment) {
            return new ThrottledInterceptor(new AnnotationContext(beans, environment));
        }

        /** Every handler mapping finds this, even one that is set up without the application's configurers. */
        @Bean
        MappedInterceptor pulsegateMappedInterceptor(ThrottledInterceptor interceptor) {
            return new MappedInterceptor(null, interceptor);
        }
    }
}
