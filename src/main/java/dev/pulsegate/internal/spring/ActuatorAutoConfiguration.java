package dev.pulsegate.internal.spring;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.client.ClientMetrics;
import dev.pulsegate.client.PulsegateClient;
import io.micrometer.core.instrument.binder.MeterBinder;
import org.springframework.boot.actuate.health.Health;
import org.springframework.boot.actuate.health.HealthIndicator;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnExpression;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnSingleCandidate;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Adds the health and metrics of the Pulsegate that the properties made to Actuator, if the application has that. */
@AutoConfiguration(after = PulsegateAutoConfiguration.class)
@ConditionalOnBean(PulsegateProperties.class)
@ConditionalOnSingleCandidate(Pulsegate.class)
final class ActuatorAutoConfiguration {
    private static final String INDICATOR = "pulsegateHealthIndicator";
    private static final String ENABLED =
            "${management.health.pulsegate.enabled:${management.health.defaults.enabled:true}}";

    private ActuatorAutoConfiguration() {}

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(HealthIndicator.class)
    @ConditionalOnExpression(ENABLED)
    static class Boot3HealthConfiguration {
        @Bean(INDICATOR)
        @ConditionalOnMissingBean(name = INDICATOR)
        HealthIndicator indicator(Pulsegate gate) {
            return () -> HealthProbe.problemOf(gate)
                    .map(problem -> Health.down().withDetail("error", problem))
                    .orElseGet(Health::up)
                    .build();
        }
    }

    /** Spring Boot 4 has the same types in another package. */
    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(org.springframework.boot.health.contributor.HealthIndicator.class)
    @ConditionalOnExpression(ENABLED)
    static class Boot4HealthConfiguration {
        @Bean(INDICATOR)
        @ConditionalOnMissingBean(name = INDICATOR)
        org.springframework.boot.health.contributor.HealthIndicator indicator(Pulsegate gate) {
            return () -> HealthProbe.problemOf(gate)
                    .map(problem -> org.springframework.boot.health.contributor.Health.down()
                            .withDetail("error", problem))
                    .orElseGet(org.springframework.boot.health.contributor.Health::up)
                    .build();
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(MeterBinder.class)
    static class MetricsConfiguration {
        /** A Pulsegate that the application has wrapped or mocked has no meters. */
        @Bean
        @ConditionalOnMissingBean(name = "pulsegateMetrics")
        MeterBinder pulsegateMetrics(Pulsegate gate) {
            return registry -> {
                if (gate instanceof PulsegateClient client) {
                    new ClientMetrics(client).bindTo(registry);
                } else if (PulsegateFactory.hasNodes()) {
                    EmbeddedNodes.bindMetrics(gate, registry);
                }
            };
        }
    }
}
