package dev.pulsegate.internal.store;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigValueFactory;
import dev.pulsegate.internal.common.time.Clock;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.Optional;

/** An open database whose schema is up to date. */
public interface Database extends AutoCloseable {
    /** Differs between any two databases. */
    String id();

    /** The clock that all users of this database agree on. */
    Clock clock();

    /** Why nothing can be stored now, if that is known without trying. */
    default Optional<String> outage() {
        return Optional.empty();
    }

    /** Whether the journal accepts this coordinator's writes. This may try a write, and so may block. */
    default boolean acceptsWritesFrom(long coordinator) {
        return outage().isEmpty();
    }

    /**
     * Opens a connection for queries other than the journal's. Close it soon, and before taking another: it may be the
     * only one.
     */
    Connection connect() throws SQLException;

    /** The settings by which the coordinator with this id reaches the journal, to lay over {@code reference.conf}. */
    Config journalSettings(long coordinator);

    @Override
    void close();

    /**
     * The {@link #journalSettings} for a Slick profile, the class that writes the journal, and the keys of its pools.
     */
    static Config journalSettings(String profile, Class<? extends IsolatingJournalDao> dao, Map<String, ?> pool) {
        Config slick = ConfigFactory.parseMap(pool)
                .atKey("db")
                .withValue("profile", ConfigValueFactory.fromAnyRef("slick.jdbc." + profile + "$"));
        return slick.atPath("pulsegate.journal.slick")
                .withFallback(slick.atPath("pulsegate.snapshots.slick"))
                .withValue("pulsegate.journal.dao", ConfigValueFactory.fromAnyRef(dao.getName()));
    }
}
