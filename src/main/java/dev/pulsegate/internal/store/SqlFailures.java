package dev.pulsegate.internal.store;

import dev.pulsegate.internal.common.text.Causes;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** Tells the kinds of a database's failures apart, by their SQLSTATE. */
public final class SqlFailures {
    public static final String NULL_VALUE = "23502";

    /** A lost connection, a read-only transaction, and a server that is stopping. */
    private static final List<String> OF_THE_WHOLE_DATABASE = List.of("08", "25", "57P");

    private static final String DISK_FULL = "53100";

    private SqlFailures() {}

    /** Whether the other rows of a statement might have been stored without one of them. */
    static boolean mayBeOfOneRow(Throwable failure) {
        return stateOf(failure)
                .filter(state -> OF_THE_WHOLE_DATABASE.stream().noneMatch(state::startsWith))
                .isPresent();
    }

    static boolean isDiskFull(Throwable failure) {
        return stateOf(failure).filter(DISK_FULL::equals).isPresent();
    }

    private static Optional<String> stateOf(Throwable failure) {
        return Causes.find(failure, SQLException.class).map(SQLException::getSQLState);
    }
}
