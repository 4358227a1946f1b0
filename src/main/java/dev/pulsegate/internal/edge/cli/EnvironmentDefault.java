package dev.pulsegate.internal.edge.cli;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.lang.reflect.Field;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.IDefaultValueProvider;
import picocli.CommandLine.Model.ArgSpec;

/**
 * Names the environment variable that gives an option its value when the command line does not. Picocli's own
 * {@code ${env:NAME}} would take an empty variable for a value, and Compose leaves one empty if it has nothing to put
 * there.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.FIELD)
@interface EnvironmentDefault {
    String value();

    /** Where it returns null, picocli goes on to the option's {@code defaultValue}. */
    record VariableReader(Map<String, String> environment) implements IDefaultValueProvider {
        @Override
        public @Nullable String defaultValue(ArgSpec option) {
            EnvironmentDefault variable =
                    option.userObject() instanceof Field field ? field.getAnnotation(EnvironmentDefault.class) : null;
            String value = variable == null ? "" : environment.getOrDefault(variable.value(), "");
            return value.isBlank() ? null : value;
        }
    }
}
