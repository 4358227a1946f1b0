package dev.pulsegate.internal.store;

import org.apache.pekko.persistence.jdbc.config.JournalConfig;
import org.apache.pekko.persistence.jdbc.journal.dao.DefaultJournalDao;
import org.apache.pekko.persistence.jdbc.journal.dao.JournalTables.JournalPekkoSerializationRow;
import org.apache.pekko.serialization.Serialization;
import org.apache.pekko.stream.Materializer;
import scala.Tuple2;
import scala.collection.immutable.Seq;
import scala.collection.immutable.Set;
import scala.concurrent.ExecutionContext;
import scala.concurrent.Future;
import scala.runtime.BoxedUnit;
import slick.jdbc.JdbcBackend.JdbcDatabaseDef;
import slick.jdbc.JdbcProfile;

/**
 * A journal DAO that retries each write of a failed batch by itself. Persistence JDBC stores the writes of many
 * entities in one transaction, so one row that the database does not accept would otherwise fail them all.
 */
public class IsolatingJournalDao extends DefaultJournalDao {
    public IsolatingJournalDao(
            JdbcDatabaseDef db,
            JdbcProfile profile,
            JournalConfig config,
            Serialization serialization,
            ExecutionContext executor,
            Materializer materializer) {
        super(db, profile, config, serialization, executor, materializer);
    }

    @Override
    public Future<BoxedUnit> queueWriteJournalRows(Seq<Tuple2<JournalPekkoSerializationRow, Set<String>>> rows) {
        return super.queueWriteJournalRows(rows)
                .transformWith(
                        batch -> batch.isFailure()
                                        && SqlFailures.mayBeCausedByOneRow(
                                                batch.failed().get())
                                ? writeJournalRows(rows)
                                : Future.fromTry(batch),
                        ec());
    }
}
