package dev.pulsegate.internal.spring;

import dev.pulsegate.Pulsegate;
import java.util.concurrent.Executor;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;

/** Gives each {@link Pulsegate} bean its policies before another bean sees it, and has it outlive the executors. */
final class PulsegateLifecycle implements BeanPostProcessor, SmartInitializingSingleton, DisposableBean {
    private final ConfigurableListableBeanFactory beans;
    private final DeclaredPolicies policies;

    PulsegateLifecycle(ConfigurableListableBeanFactory beans, DeclaredPolicies policies) {
        this.beans = beans;
        this.policies = policies;
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String name) {
        if (bean instanceof Pulsegate gate) {
            try {
                policies.defineOn(gate);
            } catch (SetUpException e) {
                gate.close(); // Spring does not close a bean that failed, and a node's threads would keep the JVM up.
                throw e;
            }
        }
        return bean;
    }

    /** An executor that awaits its tasks does so as it is destroyed, and those tasks may still need permits. */
    @Override
    public void afterSingletonsInstantiated() {
        String[] gates = beans.getBeanNamesForType(Pulsegate.class, false, false);
        if (gates.length == 0 && !policies.isEmpty()) {
            throw new SetUpException(
                    "The properties declare policies, but there is no Pulsegate; " + PulsegateFactory.HOW_TO_CHOOSE);
        }
        for (String gate : gates) {
            for (String executor : beans.getBeanNamesForType(Executor.class, false, false)) {
                beans.registerDependentBean(gate, executor);
            }
        }
    }

    @Override
    public void destroy() {
        policies.close();
    }
}
