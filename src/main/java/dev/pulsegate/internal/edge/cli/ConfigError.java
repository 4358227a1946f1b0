package dev.pulsegate.internal.edge.cli;

import com.typesafe.config.ConfigOrigin;

/** An error in a config file, and its location. */
record ConfigError(ConfigOrigin origin, String message) {
    @Override
    public String toString() {
        return origin.description() + ": " + message;
    }
}
