package dev.pulsegate.internal.spring;

import dev.pulsegate.Pulsegate;
import dev.pulsegate.client.ClientSettings;
import dev.pulsegate.client.PulsegateClient;
import dev.pulsegate.internal.common.text.Durations;
import java.net.URI;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.util.ClassUtils;

/** Makes the kind of {@link Pulsegate} that the properties choose. */
final class PulsegateFactory {
    static final String HOW_TO_CHOOSE = "set pulsegate.url to call a server, or pulsegate.data to embed a node";

    private static final String URL = "pulsegate.url";
    private static final String DATA = "pulsegate.data";
    private static final String SEEDS = "pulsegate.seeds";
    private static final String IN_MEMORY = "pulsegate.in-memory";

    /** Spring's own conditions see neither a list nor a value that a profile has emptied. */
    static final class OnKindChosen implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
            return !chosen(context.getEnvironment()).isEmpty();
        }
    }

    private PulsegateFactory() {}

    /** A test needs to set only {@code in-memory}, which overrides the application's own choice. */
    private static List<String> chosen(Environment environment) {
        Binder binder = Binder.get(environment);
        if (binder.bind(IN_MEMORY, Boolean.class).orElseGet(() -> false)) {
            return List.of(IN_MEMORY);
        }
        return Stream.of(URL, DATA, SEEDS)
                .filter(name -> !binder.bind(name, Bindable.listOf(String.class))
                        .orElseGet(List::of)
                        .isEmpty())
                .toList();
    }

    static Pulsegate create(Environment environment, PulsegateProperties properties, ObjectProvider<SslBundles> ssl) {
        List<String> chosen = chosen(environment);
        if (chosen.size() > 1) {
            throw new SetUpException(String.join(" and ", chosen)
                    + " are set, in a file or as environment variables, but only one of them may be");
        }
        String kind = chosen.get(0);
        return switch (kind) {
            case URL -> PulsegateClient.connect(clientSettings(properties, ssl));
            case DATA -> node(kind, () -> EmbeddedNodes.start(properties));
            case SEEDS -> node(kind, () -> EmbeddedNodes.join(properties));
            default -> node(kind, () -> EmbeddedNodes.inMemory());
        };
    }

    private static ClientSettings clientSettings(PulsegateProperties properties, ObjectProvider<SslBundles> ssl) {
        ClientSettings plain = SetUpException.at(
                URL,
                () -> ClientSettings.of(
                        properties.url().stream().map(URI::create).toList()));
        ClientSettings patient = SetUpException.at(
                "pulsegate.patience", () -> plain.withPatience(Durations.parse(properties.patience())));
        ClientSettings authorized = properties.token().isBlank()
                ? patient
                : SetUpException.at("pulsegate.token", () -> patient.withToken(properties.token()));
        return properties.sslBundle().isBlank()
                ? authorized
                : SetUpException.at(
                        "pulsegate.ssl-bundle",
                        () -> authorized.withSslContext(ssl.getObject()
                                .getBundle(properties.sslBundle())
                                .createSslContext()));
    }

    private static Pulsegate node(String property, Supplier<Pulsegate> start) {
        if (!hasNodes()) {
            throw new SetUpException(property + ": a node needs the dependency dev.pulsegate:pulsegate; put it in"
                    + " place of pulsegate-client, or call a server with pulsegate.url");
        }
        return SetUpException.at(property, start);
    }

    /** Whether {@link EmbeddedNodes} can be loaded, which with pulsegate-client alone it cannot. */
    static boolean hasNodes() {
        return ClassUtils.isPresent("dev.pulsegate.node.PulsegateNode", PulsegateFactory.class.getClassLoader());
    }
}
