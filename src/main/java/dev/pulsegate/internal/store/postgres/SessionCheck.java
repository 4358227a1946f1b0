package dev.pulsegate.internal.store.postgres;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.postgresql.PGConnection;

/**
 * Finds out whether each connection has a server session to itself. The fence and a coordinator's lock both live in the
 * session, and a pooler in transaction mode hands sessions from one connection to another.
 */
final class SessionCheck {
    static final String SHARED = "it is behind a pooler in transaction or statement mode, such as PgBouncer with"
            + " pool_mode = transaction. Pulsegate keeps a lock and its settings in each session: connect directly, or"
            + " use pool_mode = session";

    private static final int ROUNDS = 4;

    interface Connector {
        Connection connect() throws SQLException;
    }

    private SessionCheck() {}

    /** It sets nothing, so it leaves no trace in a session that others use. */
    static boolean sessionsAreShared(Connection first, Connector connector) throws SQLException {
        int session = sessionOf(first);
        // A pooler makes up the process id that it announces.
        if (session == first.unwrap(PGConnection.class).getBackendPID()) {
            return false;
        }
        try (Connection second = connector.connect()) {
            for (int round = 0; round < ROUNDS; round++) {
                if (sessionOf(first) != session || sessionOf(second) == session || sessionOf(first) != session) {
                    return true;
                }
            }
            return false;
        }
    }

    /** A prepared statement might be looked for in another session than it was prepared in. */
    private static int sessionOf(Connection connection) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery("SELECT pg_backend_pid()")) {
            row.next();
            return row.getInt(1);
        }
    }
}
