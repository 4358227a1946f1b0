package dev.pulsegate.internal.store;

import dev.pulsegate.internal.common.text.Causes;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** Tells the kinds of a database's failures apart, by their SQLSTATE. */
public final class SqlFailures {
    public static final String NULL_VALUE = "23502";

    /** A lost connection, a read-only transaction, and a server that is stopping. */
    private static final List<String> DATABASE_WIDE_STATES = List.of("08", "25", "57P");

    private static final String DISK_FULL = "53100";

    private SqlFailures() {}

    /** Whether one row may have caused the failure, so that the statement's other rows could be stored without it. */
    static boolean mayBeCausedByOneRow(Throwable failure) {
        return stateOf(failure)
                .filter(state -> DATABASE_WIDE_STATES.stream().noneMatch(state::startsWith))
                .isPresent();
    }

    static boolean isDiskFull(Throwable failure) {
        return stateOf(failure).filter(DISK_FULL::equals).isPresent();
    }

    private static Optional<String> stateOf(Throwable failure) {
        return Causes.find(failure, SQLException.class).map(SQLException::getSQLState);
    }
}
