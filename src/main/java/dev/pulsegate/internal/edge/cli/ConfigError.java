package dev.pulsegate.internal.edge.cli;

import com.typesafe.config.ConfigOrigin;

/** Something wrong in a config file, and where. */
record ConfigError(ConfigOrigin origin, String message) {
    @Override
    public String toString() {
        return origin.description() + ": " + message;
    }
}
