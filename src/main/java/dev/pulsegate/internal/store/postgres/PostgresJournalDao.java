package dev.pulsegate.internal.store.postgres;

import static java.util.Objects.requireNonNull;

import dev.pulsegate.internal.store.IsolatingJournalDao;
import dev.pulsegate.internal.store.Sql;
import dev.pulsegate.internal.store.SqlFailures;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.apache.pekko.persistence.jdbc.config.JournalConfig;
import org.apache.pekko.persistence.jdbc.journal.dao.JournalTables.JournalPekkoSerializationRow;
import org.apache.pekko.serialization.Serialization;
import org.apache.pekko.stream.Materializer;
import scala.Tuple2;
import scala.collection.immutable.Seq;
import scala.collection.immutable.Set;
import scala.concurrent.ExecutionContext;
import scala.concurrent.Future;
import scala.jdk.javaapi.CollectionConverters;
import scala.runtime.BoxedUnit;
import slick.dbio.DBIOAction;
import slick.jdbc.JdbcBackend.JdbcDatabaseDef;
import slick.jdbc.JdbcProfile;
import slick.jdbc.SimpleJdbcAction;

/**
 * Stores a batch in one statement, which takes one round trip and leaves no transaction open. It also refuses a write
 * whose entity's earlier events are missing, as after a failover to a replica that lagged. The entity then
 * {@linkplain dev.pulsegate.internal.actors.entity.LastKnownStates stores them again}.
 */
public final class PostgresJournalDao extends IsolatingJournalDao {
    /** A write that would leave a gap gets no number, which its column does not allow. */
    private static final String INSERT = """
            INSERT INTO pulsegate_journal (persistence_id, sequence_number, writer, write_timestamp,
                adapter_manifest, event_ser_id, event_ser_manifest, event_payload)
            SELECT id,
                CASE WHEN follows = 0
                    OR follows <= (SELECT MAX(sequence_number) FROM pulsegate_journal WHERE persistence_id = id)
                    OR follows <= (SELECT MAX(sequence_number) FROM pulsegate_snapshots WHERE persistence_id = id)
                THEN number END,
                writer, written, adapter, serializer, manifest, payload
            FROM unnest(?::text[], ?::bigint[], ?::bigint[], ?::text[], ?::bigint[],
                    ?::text[], ?::bigint[], ?::text[], ?::bytea[])
                AS batch (id, follows, number, writer, written, adapter, serializer, manifest, payload)""";

    public PostgresJournalDao(
            JdbcDatabaseDef db,
            JdbcProfile profile,
            JournalConfig config,
            Serialization serialization,
            ExecutionContext executor,
            Materializer materializer) {
        super(db, profile, config, serialization, executor, materializer);
    }

    @Override
    public Future<BoxedUnit> writeJournalRows(Seq<Tuple2<JournalPekkoSerializationRow, Set<String>>> tagged) {
        List<JournalPekkoSerializationRow> rows =
                CollectionConverters.asJava(tagged).stream().map(Tuple2::_1).toList();
        return run(new SimpleJdbcAction<>(context -> insert(context.connection(), rows)));
    }

    @SuppressWarnings({"unchecked", "rawtypes"}) // The type of action that Slick asks for cannot be written in Java.
    private Future<BoxedUnit> run(SimpleJdbcAction<BoxedUnit> action) {
        return db().run((DBIOAction) action);
    }

    private static BoxedUnit insert(Connection connection, List<JournalPekkoSerializationRow> rows) {
        Map<String, Long> follows = new HashMap<>();
        rows.forEach(row -> follows.merge(row.persistenceId(), row.sequenceNumber() - 1, Math::min));
        try {
            Sql.update(
                    connection,
                    INSERT,
                    texts(rows, JournalPekkoSerializationRow::persistenceId),
                    numbers(rows, row -> requireNonNull(follows.get(row.persistenceId()))),
                    numbers(rows, JournalPekkoSerializationRow::sequenceNumber),
                    texts(rows, JournalPekkoSerializationRow::writer),
                    numbers(rows, JournalPekkoSerializationRow::writeTimestamp),
                    texts(rows, JournalPekkoSerializationRow::adapterManifest),
                    numbers(rows, JournalPekkoSerializationRow::eventSerId),
                    texts(rows, JournalPekkoSerializationRow::eventSerManifest),
                    rows.stream()
                            .map(JournalPekkoSerializationRow::eventPayload)
                            .toArray(byte[][]::new));
            return BoxedUnit.UNIT;
        } catch (SQLException e) {
            throw new CompletionException(
                    SqlFailures.NULL_VALUE.equals(e.getSQLState())
                            ? new SQLException("the database has lost events that it had stored", e.getSQLState())
                            : e);
        }
    }

    private static String[] texts(
            List<JournalPekkoSerializationRow> rows, Function<JournalPekkoSerializationRow, String> column) {
        return rows.stream().map(column).toArray(String[]::new);
    }

    private static long[] numbers(
            List<JournalPekkoSerializationRow> rows, ToLongFunction<JournalPekkoSerializationRow> column) {
        return rows.stream().mapToLong(column).toArray();
    }
}
