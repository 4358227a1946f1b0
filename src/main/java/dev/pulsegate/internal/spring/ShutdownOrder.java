package dev.pulsegate.internal.spring;

import dev.pulsegate.Pulsegate;
import java.util.concurrent.Executor;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;

/**
 * Has Spring destroy the executors before the {@link Pulsegate}. An executor that awaits its tasks does so as it is
 * destroyed, and those tasks may still need permits.
 */
record ShutdownOrder(ConfigurableListableBeanFactory beans) implements SmartInitializingSingleton {
    @Override
    public void afterSingletonsInstantiated() {
        for (String gate : beans.getBeanNamesForType(Pulsegate.class, false, false)) {
            for (String executor : beans.getBeanNamesForType(Executor.class, false, false)) {
                beans.registerDependentBean(gate, executor);
            }
        }
    }
}
