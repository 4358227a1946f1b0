package dev.pulsegate.internal.edge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.Limit;
import dev.pulsegate.Policy;
import dev.pulsegate.Rate;
import dev.pulsegate.internal.common.text.Json;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.proxy.config.ProxyConfig;
import dev.pulsegate.internal.edge.proxy.config.ProxyEntry;
import dev.pulsegate.internal.edge.proxy.config.ProxySettings;
import dev.pulsegate.internal.edge.proxy.config.UpstreamUrl;
import dev.pulsegate.internal.edge.proxy.provider.Provider;
import dev.pulsegate.internal.edge.proxy.provider.Providers;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "proxy",
        description = "Runs a coordinator that paces the calls to one API. A program changes only its base URL.",
        sortOptions = false)
final class ProxyCommand implements Callable<Integer> {
    @Parameters(
            paramLabel = "URL",
            converter = ArgumentConverters.ToUpstreamUrl.class,
            description = "The API's base URL, such as https://api.openai.com.")
    @Nullable
    UpstreamUrl url;

    @Option(
            names = "--listen",
            paramLabel = "PORT",
            defaultValue = "8711",
            description = "The port at whose root the API appears, or 0 for any free one (default 8711).")
    int listen;

    @Option(
            names = "--provider",
            paramLabel = "NAME",
            converter = ArgumentConverters.ToProvider.class,
            description = "openai, anthropic, gemini, github or plain. The host of a well-known API implies it.")
    @Nullable
    Provider provider;

    @Option(
            names = "--limit",
            paramLabel = "RATE",
            converter = ArgumentConverters.ToRate.class,
            description = "A limit, such as 500/min or '30k TPM'. With a provider, it applies to each key and model."
                    + " It may be repeated. Without one, the limits are learned from the API's responses.")
    List<Rate> limits = new ArrayList<>();

    @Mixin
    ServerLauncher server = new ServerLauncher();

    @Override
    public Integer call() {
        server.run(config(), "--listen");
        return 0;
    }

    /** The config file that the arguments stand for. */
    ConfigFile config() {
        UpstreamUrl upstream = requireNonNull(url);
        Provider kind = provider == null ? Providers.at(upstream.host()) : provider;
        String name = kind.equals(Providers.PLAIN) ? upstream.host() : kind.name();
        ObjectNode entry = Json.object()
                .put("upstream", upstream.toString())
                .put("listen", Preconditions.between("--listen", listen, 0, 65_535))
                .put("provider", kind.name())
                .put("retries", ProxySettings.USUAL_RETRIES);
        Policy policy = limits.isEmpty()
                ? Policy.learning()
                : Policy.of(limits.stream()
                        .map(rate -> Limit.of(rate, Limit.Window.SLIDING))
                        .toList());
        ProxyConfig proxy = ProxyConfig.of(Map.of(name, ProxyEntry.read(name, entry)), Map.of(name, policy));
        return new ConfigFile(proxy.policies(), proxy, Map.of(), ConfigFactory.empty());
    }
}
