package dev.pulsegate;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.pulsegate.internal.common.json.PlainJson;
import java.time.Instant;
import java.util.List;

/** A snapshot of a throttle. Pulsegate implements this interface and its nested ones, and may add methods to them. */
public interface ThrottleState {
    /** Counts since the throttle was created. A crash may lose the last second. */
    interface Totals {
        long allowed();

        /** The number of checks that were refused, or would have been in shadow mode. */
        long refused();

        long bans();

        @JsonValue
        private Object toJson() {
            return PlainJson.of(this);
        }
    }

    /** A key that is often refused. */
    interface RefusedKey {
        String key();

        /** A lower bound on the key's refusals in the time that its list covers. */
        long refusals();

        @JsonValue
        private Object toJson() {
            return PlainJson.of(this);
        }
    }

    /** A ban that is in force. */
    interface BannedKey {
        String key();

        Instant until();

        @JsonValue
        private Object toJson() {
            return PlainJson.of(this);
        }
    }

    String name();

    ThrottlePolicy policy();

    /** How many keys the throttle tracks. */
    long keys();

    Totals totals();

    /** Up to 20 of the most refused keys since their partitions last started, in descending order of refusals. */
    List<RefusedKey> mostRefused();

    /** Like {@link #mostRefused}, but of the last five to six minutes. */
    List<RefusedKey> recentlyRefused();

    /** Up to 20 bans. The one that ends last comes first. {@link Throttle#bans} lists them all. */
    List<BannedKey> bans();

    @JsonValue
    private Object toJson() {
        return PlainJson.of(this);
    }
}
