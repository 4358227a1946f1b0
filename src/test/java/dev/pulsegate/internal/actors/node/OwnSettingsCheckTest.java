package dev.pulsegate.internal.actors.node;

import static org.assertj.core.api.Assertions.assertThat;

import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import dev.pulsegate.node.PulsegateNode;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** No ActorSystem is started here, so nothing is sent to the addresses in these settings. */
class OwnSettingsCheckTest {
    private static final Config PEKKO = PulsegateNode.pekkoSettings();
    private static final String REMOTE_SEED = "pekko.cluster.seed-nodes = [\"pekko://pulsegate@192.0.2.1:7355\"]";

    private static Config asDocumented(String own) {
        return ConfigFactory.load(ConfigFactory.parseString(own).withFallback(PEKKO));
    }

    private static Findings check(String name, Config settings, boolean joined) {
        Findings findings = new Findings();
        new OwnSettingsCheck(name, settings, findings).run(joined);
        return findings;
    }

    private static Findings check(String own) {
        return check("pulsegate", asDocumented(own), false);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                "pekko.cluster.seed-nodes = [\"pekko://pulsegate@localhost:7355\"]",
                REMOTE_SEED + ", pekko.remote.artery.canonical.hostname = 192.0.2.2",
                "pekko.cluster.roles = [shop, pulsegate-coordinator], pulsegate.db = \"jdbc:postgresql://db/shop\"",
                "pekko.remote.artery.enabled = true, pekko.cluster.gossip-interval = 1s",
                "pulsegate.cluster.port = 7400, pekko.remote.artery.canonical.port = 7400"
            })
    void settingsThatWorkHaveNoFindings(String own) {
        assertThat(check(own)).isEqualTo(new Findings());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            pekko.actor.provider = local                              | pekko.actor.provider = "local" must be cluster
            pekko.cluster.roles = [pulsegate-coordinator]             | pulsegate.db: a node with the role
            pekko.cluster.seed-nodes = ["pekko://shop@127.0.0.1:1"]   | named "pulsegate", but pekko.cluster.seed-nodes
            pekko.cluster.seed-nodes = ["pekko://pulsegate@192.0.2.1:1"] | set pulsegate.cluster.host
            pekko.actor.serialize-messages = on                       | pekko.actor.serialize-messages is on
            pekko.actor.serializers.pulsegate-wire = shop.Other       | "pulsegate-wire" must be dev.pulsegate.
            pekko.actor.serialization-bindings."dev.pulsegate.Answer" = java | "dev.pulsegate.Answer" must be
            pulsegate.cluster.patience = long                         | pulsegate.cluster.patience: "long" must be
            pulsegate.cluster.tls.cert = node.pem                     | the ActorSystem does not use TLS
            """)
    void whatCannotWorkIsAnError(String own, String problem) {
        assertThat(check(own).errors()).singleElement().asString().contains(problem);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            pekko.cluster.downing-provider-class = shop.Downing              | the servers refuse
            pekko.cluster.split-brain-resolver.active-strategy = keep-oldest | is not Pulsegate's "keep-majority"
            pekko.cluster.split-brain-resolver.keep-majority.role = shop     | outvote
            pekko.cluster.sharding.state-store-mode = persistence            | the servers refuse
            pekko.cluster.sharding.guardian-name = shards                    | do not find
            pekko.cluster.sharding.retry-interval = 2s                       | lose their places
            pekko.cluster.singleton.singleton-name = only                    | do not find
            pekko.cluster.multi-data-center.self-data-center = west          | do not find
            pekko.cluster.seed-nodes = ["127.0.0.1:7355"]                    | is not like pekko://
            pekko.remote.artery.enabled = off                                | cannot connect
            pekko.remote.artery.transport = aeron-udp                        | cannot connect
            pekko.remote.artery.untrusted-mode = on                          | drops messages
            pekko.remote.artery.advanced.maximum-frame-size = 64KiB          | large policies
            pulsegate.db = "jdbc:postgresql://db/shop?password=hunter2"      | lacks pulsegate-coordinator
            pulsegate.cluster.port = 7400                                    | is not in effect
            pulsegate.cluster.patience = 9s                                  | is not in effect
            """)
    void whatMayWorkIsAWarningThatNamesTheSetting(String own, String problem) {
        Findings findings = check(own);

        assertThat(findings.errors()).isEmpty();
        assertThat(findings.warnings())
                .singleElement()
                .asString()
                .contains(own.substring(0, own.indexOf(' ')), problem)
                .doesNotContain("hunter2");
    }

    @Test
    void pekkosDefaultsInFrontOfPulsegatesSettingsAreNoticed() {
        Config own = ConfigFactory.parseString("pekko.actor.provider = cluster");

        assertThat(check("pulsegate", ConfigFactory.load(own).withFallback(PEKKO), false)
                        .warnings())
                .anyMatch(warning -> warning.startsWith("PulsegateNode.pekkoSettings() is left out"))
                .anyMatch(warning -> warning.startsWith("pekko.cluster.downing-provider-class"));
    }

    @Test
    void aUrlThatIsNotPostgresqlsIsNamedWithoutBeingShown() {
        assertThat(check("pekko.cluster.roles = [pulsegate-coordinator], pulsegate.db = \"postgres://me:hunter2@db\"")
                        .errors())
                .singleElement()
                .asString()
                .startsWith("pulsegate.db: is not a JDBC URL")
                .doesNotContain("hunter2");
    }

    @Test
    void aSystemThatHasJoinedIsNotJudgedByItsNameOrItsSeeds() {
        assertThat(check("shop", asDocumented(""), false).warnings())
                .singleElement()
                .asString()
                .contains("name it \"pulsegate\"");
        assertThat(check("shop", asDocumented(REMOTE_SEED), true)).isEqualTo(new Findings());
    }

    @Test
    void aReferenceConfThatWasLostInMergingJarsIsNamed() {
        assertThat(check("pulsegate", asDocumented("").withoutPath("pulsegate"), false)
                        .errors())
                .singleElement()
                .asString()
                .contains("AppendingTransformer");
    }

    @Test
    void onlyPekkosCoreModulesNeedOneVersion() {
        assertThat(OwnSystemCheck.mixedVersions(
                        Map.of("pekko-actor", "1.7.0", "pekko-http", "1.4.2", "pekko-persistence-jdbc", "1.1.1")))
                .isEmpty();
        assertThat(OwnSystemCheck.mixedVersions(Map.of("pekko-actor", "1.7.0", "pekko-stream", "1.1.2")))
                .get()
                .asString()
                .contains("1.1.2=[pekko-stream]", "pekko-bom");
    }
}
