package dev.pulsegate.internal.spring;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigParseOptions;
import dev.pulsegate.Pulsegate;
import dev.pulsegate.node.PulsegateMetrics;
import dev.pulsegate.node.PulsegateNode;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.file.Path;
import java.util.Optional;

/** Everything that needs a node's classes, which pulsegate-client does not have. */
final class EmbeddedNodes {
    private EmbeddedNodes() {}

    static Pulsegate start(PulsegateProperties properties) {
        return PulsegateNode.start(Path.of(properties.data()), settings(properties));
    }

    static Pulsegate join(PulsegateProperties properties) {
        return PulsegateNode.join(settings(properties), properties.seeds().toArray(String[]::new));
    }

    static Pulsegate inMemory() {
        return PulsegateNode.inMemory();
    }

    /** Empty if this is not a node. */
    static Optional<Boolean> isReady(Pulsegate gate) {
        return gate instanceof PulsegateNode node ? Optional.of(node.isReady()) : Optional.empty();
    }

    static void bindMetrics(Pulsegate gate, MeterRegistry registry) {
        if (gate instanceof PulsegateNode node) {
            new PulsegateMetrics(node).bindTo(registry);
        }
    }

    /** These properties have the same names as the node's settings. */
    private static Config settings(PulsegateProperties properties) {
        ObjectNode json = new ObjectMapper()
                .setPropertyNamingStrategy(PropertyNamingStrategies.KEBAB_CASE)
                .setDefaultPropertyInclusion(JsonInclude.Include.NON_EMPTY)
                .valueToTree(properties);
        json.retain("clock-error", "passivate-after", "max-awake", "key-memory", "max-pending", "metrics", "cluster");
        ConfigParseOptions origin = ConfigParseOptions.defaults().setOriginDescription("Spring's properties");
        return ConfigFactory.parseString(json.toString(), origin).atPath("pulsegate");
    }
}
