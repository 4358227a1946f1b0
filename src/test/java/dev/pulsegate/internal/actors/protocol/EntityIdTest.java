package dev.pulsegate.internal.actors.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import dev.pulsegate.internal.actors.protocol.EntityId.PartitionId;
import dev.pulsegate.internal.actors.protocol.EntityId.PulsarId;
import dev.pulsegate.internal.actors.protocol.EntityId.StateReaderId;
import dev.pulsegate.internal.actors.protocol.EntityId.TemplateId;
import dev.pulsegate.internal.actors.protocol.EntityId.ThrottlePoliciesId;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The spellings, shards and persistence ids are those of the first release. */
class EntityIdTest {

    static Stream<Arguments> released() {
        return Stream.of(
                Arguments.of(new PulsarId("github"), "github", "99"),
                Arguments.of(new PulsarId("shop:17"), "shop:17", "42"),
                Arguments.of(new TemplateId("shop:*"), "shop:*", "38"),
                Arguments.of(new PartitionId("api", 15), "api#15", "45"),
                Arguments.of(new ThrottlePoliciesId(), "#", "35"),
                Arguments.of(new StateReaderId("17"), "?17", "17"));
    }

    @ParameterizedTest
    @MethodSource("released")
    void eachKindKeepsItsSpellingAndItsShard(EntityId id, String encoded, String shard) {
        assertThat(id.encoded()).isEqualTo(encoded);
        assertThat(EntityId.parse(encoded)).isEqualTo(id);
        assertThat(EntityId.shardOf(encoded)).isEqualTo(shard);
    }

    @Test
    void theLinkRegistryIsNotTakenForAPartition() {
        assertThat(EntityId.parse(new EntityId.LinkRegistryId().encoded())).isEqualTo(new EntityId.LinkRegistryId());
    }

    @Test
    void rowsKeepTheirPersistenceIds() {
        assertThat(new EntityId.LinkRegistryId().persistenceId()).isEqualTo("links|");
        assertThat(new PulsarId("github").persistenceId()).isEqualTo("pulsar|github");
        assertThat(new PartitionId("api", 3).persistenceId()).isEqualTo("throttle|api#3");
    }

    @Test
    void aStateReaderIsInTheShardOfItsResource() {
        assertThat(EntityId.shardOf(StateReaderId.beside("github").encoded())).isEqualTo(EntityId.shardOf("github"));
    }
}
