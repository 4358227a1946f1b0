package dev.pulsegate.testing;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;

/** Runs SQL directly on a node's database. */
public final class Jdbc {
    private Jdbc() {}

    /** The database of a node that runs in this process, or has stopped. */
    public static String h2(Path data) {
        return "jdbc:h2:synced:" + data.resolve("pulsegate");
    }

    /** Runs a statement, and returns the first value of its result if it has one. */
    public static long run(String url, String sql) {
        try (Connection connection = DriverManager.getConnection(url);
                Statement statement = connection.createStatement()) {
            return statement.execute(sql) && statement.getResultSet().next()
                    ? statement.getResultSet().getLong(1)
                    : 0;
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }
}
