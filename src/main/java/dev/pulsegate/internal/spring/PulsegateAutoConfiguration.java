package dev.pulsegate.internal.spring;

import dev.pulsegate.Pulsegate;
import jakarta.servlet.Filter;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.web.servlet.handler.MappedInterceptor;

/** Makes the {@link Pulsegate} bean, and gives the annotations their effect. */
@AutoConfiguration
@ConditionalOnProperty(name = "pulsegate.enabled", matchIfMissing = true)
final class PulsegateAutoConfiguration {
    private PulsegateAutoConfiguration() {}

    /** An application that makes its own Pulsegate may have the prefix for properties of its own, so none is read. */
    @Configuration(proxyBeanMethods = false)
    @ConditionalOnMissingBean(Pulsegate.class)
    @Conditional(PulsegateFactory.OnKindChosen.class)
    static class BeanConfiguration {
        @Bean
        PulsegateProperties pulsegateBoundProperties(ConfigurableEnvironment environment) {
            return PropertiesReader.read(environment);
        }

        @Bean
        DeclaredPolicies pulsegateDeclaredPolicies(PulsegateProperties properties) {
            return new DeclaredPolicies(properties);
        }

        /** Spring closes it after the web server has finished its requests, and after the beans that depend on it. */
        @Bean
        @Lazy(false)
        Pulsegate pulsegate(
                ConfigurableEnvironment environment,
                PulsegateProperties properties,
                DeclaredPolicies policies,
                ObjectProvider<SslBundles> ssl) {
            Pulsegate gate = PulsegateFactory.create(environment, properties, ssl);
            try {
                policies.defineOn(gate);
            } catch (SetUpException e) {
                gate.close(); // Spring has not seen it yet, and a node's threads would keep the JVM up.
                throw e;
            }
            return gate;
        }
    }

    @Bean
    @ConditionalOnMissingBean(PulsegateProperties.class)
    static SmartInitializingSingleton pulsegateUnreadPoliciesWarning(ConfigurableEnvironment environment) {
        return () -> PropertiesReader.warnOfUnreadPolicies(environment);
    }

    @Bean
    static ShutdownOrder pulsegateShutdownOrder(ConfigurableListableBeanFactory beans) {
        return new ShutdownOrder(beans);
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
    @ConditionalOnMissingBean
    static MisplacedAnnotationCheck pulsegateAnnotationCheck() {
        return new MisplacedAnnotationCheck(/* reactive= */ false);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass({MappedInterceptor.class, Filter.class})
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
