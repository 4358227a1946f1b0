package dev.pulsegate.internal.store.h2;

import dev.pulsegate.internal.store.Database;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.ConcurrentHashMap;

/** Gives the journal, whose settings can only be text, the connections of an {@link H2Database} of this process. */
public final class H2Driver extends org.h2.Driver {
    private static final String SCHEME = "jdbc:pulsegate:";
    private static final Map<String, Database> BY_URL = new ConcurrentHashMap<>();

    static String urlOf(Database database) {
        return SCHEME + database.id();
    }

    static void add(Database database) {
        BY_URL.put(urlOf(database), database);
    }

    static void remove(Database database) {
        BY_URL.remove(urlOf(database));
    }

    @Override
    public boolean acceptsURL(String url) {
        return url.startsWith(SCHEME);
    }

    @Override
    public Connection connect(String url, Properties ignored) throws SQLException {
        Database database = BY_URL.get(url);
        if (database == null) {
            throw new SQLException(H2Database.CLOSED);
        }
        return database.connect();
    }
}
