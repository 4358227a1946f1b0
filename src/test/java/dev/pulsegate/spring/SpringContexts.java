package dev.pulsegate.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.pulsegate.internal.common.text.Causes;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.stream.Collectors;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.context.annotation.ImportCandidates;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.AnnotationConfigRegistry;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.util.ClassUtils;

/** Starts Pulsegate's auto-configuration without SpringApplication, which would take over the JVM's logging. */
final class SpringContexts {
    private SpringContexts() {}

    static AnnotationConfigApplicationContext start(String yaml, Class<?>... beans) {
        return start(new AnnotationConfigApplicationContext(), yaml, beans);
    }

    static <C extends ConfigurableApplicationContext & AnnotationConfigRegistry> C start(
            C context, String yaml, Class<?>... beans) {
        try {
            new YamlPropertySourceLoader()
                    .load("application.yml", new ByteArrayResource(yaml.getBytes(StandardCharsets.UTF_8)))
                    .forEach(context.getEnvironment().getPropertySources()::addLast);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        for (Class<?> bean : beans) {
            context.register(bean);
        }
        for (String name : ImportCandidates.load(AutoConfiguration.class, null)) {
            if (name.startsWith("dev.pulsegate.")) {
                context.register(ClassUtils.resolveClassName(name, null));
            }
        }
        context.refresh();
        return context;
    }

    /** The messages with which the start fails. */
    static String failureOf(Runnable start) {
        Throwable failure = catchThrowable(start::run);
        assertThat(failure).as("the failure").isNotNull();
        return Causes.of(failure).map(Throwable::getMessage).collect(Collectors.joining("\n"));
    }
}
