package dev.pulsegate.internal.store;

import dev.pulsegate.internal.store.PolicyTable.Row;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** Where the policies of templates, or of throttles, are kept by name. */
public interface PolicyStore<P> {
    /** Rises with every change. */
    long revision() throws SQLException;

    List<Row<P>> all() throws SQLException;

    void replace(Row<P> before, Row<P> after) throws SQLException;

    /** Stores a row again that the store has lost. */
    void restore(Row<P> row) throws SQLException;

    /** The length of the policy in its stored form. */
    int sizeOf(Optional<P> policy);
}
