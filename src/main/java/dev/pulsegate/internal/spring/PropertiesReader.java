package dev.pulsegate.internal.spring;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.UnboundConfigurationPropertiesException;
import org.springframework.boot.context.properties.bind.handler.NoUnboundElementsBindHandler;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.ConfigurationPropertyState;
import org.springframework.boot.context.properties.source.UnboundElementsSourceFilter;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.EnumerablePropertySource;

/** Binds the properties, and names the mistakes that Spring would pass over. */
final class PropertiesReader {
    private static final Logger LOG = LoggerFactory.getLogger("dev.pulsegate.Spring");
    private static final String PREFIX = "pulsegate";
    private static final Pattern POLICY = Pattern.compile("pulsegate\\.(resources|throttles)[.\\[].*");
    private static final Pattern KEPT_WHOLE = Pattern.compile("([\\w.-]++|\\[[^]]*+])*+");
    private static final String BRACKETS = "put a name that has any of . : @ * in brackets,"
            + " like \"[shop:*]\" in YAML or [shop\\:*] in a .properties file";

    private PropertiesReader() {}

    static PulsegateProperties read(ConfigurableEnvironment environment) {
        requireWholeNames(environment);
        Binder binder = Binder.get(environment);
        Bindable<PulsegateProperties> target = Bindable.of(PulsegateProperties.class);
        try {
            return binder.bindOrCreate(
                    PREFIX,
                    target,
                    new NoUnboundElementsBindHandler(BindHandler.DEFAULT, new UnboundElementsSourceFilter()));
        } catch (BindException e) {
            if (!(e.getCause() instanceof UnboundConfigurationPropertiesException unbound)) {
                throw e;
            }
            reportUnknown(unbound.getUnboundProperties().stream()
                    .map(ConfigurationProperty::getName)
                    .filter(name -> !isInReplacedList(name, environment))
                    .map(ConfigurationPropertyName::toString)
                    .toList());
            return binder.bindOrCreate(PREFIX, target);
        }
    }

    static void warnOfUnreadPolicies(ConfigurableEnvironment environment) {
        if (namesIn(environment).anyMatch(POLICY.asMatchPredicate())) {
            LOG.warn(
                    "Pulsegate defines the policies in the properties only on a bean that it has made itself; {}",
                    PulsegateFactory.HOW_TO_CHOOSE);
        }
    }

    private static Stream<String> namesIn(ConfigurableEnvironment environment) {
        return environment.getPropertySources().stream()
                .flatMap(source -> source instanceof EnumerablePropertySource<?> listed
                        ? Stream.of(listed.getPropertyNames())
                        : Stream.empty());
    }

    /** The first source that has a list supplies all of it, and Spring calls the other sources' entries unbound. */
    private static boolean isInReplacedList(ConfigurationPropertyName name, ConfigurableEnvironment environment) {
        return IntStream.range(0, name.getNumberOfElements())
                .filter(name::isNumericIndex)
                .mapToObj(name::chop)
                .flatMap(list -> StreamSupport.stream(
                                ConfigurationPropertySources.get(environment).spliterator(), false)
                        .filter(source -> source.getConfigurationProperty(list) != null
                                || source.containsDescendantOf(list) == ConfigurationPropertyState.PRESENT)
                        .limit(1))
                .anyMatch(supplier -> supplier.getConfigurationProperty(name) == null);
    }

    /** Spring drops other characters, so that the template {@code shop:*} would become the resource {@code shop}. */
    private static void requireWholeNames(ConfigurableEnvironment environment) {
        namesIn(environment)
                .filter(POLICY.asMatchPredicate()
                        .and(KEPT_WHOLE.asMatchPredicate().negate()))
                .findFirst()
                .ifPresent(name -> {
                    throw new SetUpException(name + ": Spring would drop a part of this name; " + BRACKETS);
                });
    }

    /** Outside a policy this only warns, since an application may have had the prefix for properties of its own. */
    private static void reportUnknown(List<String> names) {
        List<String> inPolicies =
                names.stream().filter(POLICY.asMatchPredicate()).toList();
        if (!inPolicies.isEmpty()) {
            throw new SetUpException(String.join(", ", inPolicies)
                    + ": a policy has no such field; correct its spelling, or " + BRACKETS);
        }
        if (!names.isEmpty()) {
            LOG.warn("Pulsegate ignores these properties, which it does not know: {}", String.join(", ", names));
        }
    }
}
