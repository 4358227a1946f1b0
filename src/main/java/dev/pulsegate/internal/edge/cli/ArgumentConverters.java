package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.Rate;
import dev.pulsegate.internal.common.text.Durations;
import dev.pulsegate.internal.common.text.Preconditions;
import dev.pulsegate.internal.edge.proxy.config.UpstreamUrl;
import dev.pulsegate.internal.edge.proxy.provider.Provider;
import dev.pulsegate.internal.edge.proxy.provider.Providers;
import java.time.Duration;
import java.util.function.Supplier;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Parses arguments as the API parses its values, so that a bad one is a usage error with the same message. */
final class ArgumentConverters {
    static final class ToName implements ITypeConverter<String> {
        @Override
        public String convert(String text) {
            return read(() -> Preconditions.nameOrTemplate("name", text));
        }
    }

    static final class ToThrottleName implements ITypeConverter<String> {
        @Override
        public String convert(String text) {
            return read(() -> Preconditions.name("name", text));
        }
    }

    static final class ToKey implements ITypeConverter<String> {
        @Override
        public String convert(String text) {
            // The JVM has put U+FFFD in place of bytes that the locale cannot decode, so this would be another key.
            if (text.indexOf('\uFFFD') >= 0 && !"UTF-8".equals(System.getProperty("native.encoding"))) {
                throw new TypeConversionException("has characters that this locale cannot read; try LC_ALL=C.UTF-8");
            }
            return read(() -> Preconditions.key("key", text));
        }
    }

    static final class ToRate implements ITypeConverter<Rate> {
        @Override
        public Rate convert(String text) {
            return read(() -> Rate.parse(text));
        }
    }

    static final class ToDuration implements ITypeConverter<Duration> {
        @Override
        public Duration convert(String text) {
            return read(() -> Durations.parse(text));
        }
    }

    static final class ToUpstreamUrl implements ITypeConverter<UpstreamUrl> {
        @Override
        public UpstreamUrl convert(String text) {
            return read(() -> UpstreamUrl.parse(text));
        }
    }

    static final class ToProvider implements ITypeConverter<Provider> {
        @Override
        public Provider convert(String text) {
            return read(() -> Providers.named(text));
        }
    }

    private ArgumentConverters() {}

    private static <T> T read(Supplier<T> parser) {
        try {
            return parser.get();
        } catch (IllegalArgumentException e) {
            throw new TypeConversionException(e.getMessage());
        }
    }
}
