package dev.pulsegate;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.mapping;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.pulsegate.actor.Command;
import dev.pulsegate.client.ClientMetrics;
import dev.pulsegate.internal.actors.protocol.Batch;
import dev.pulsegate.internal.actors.protocol.EntitySignal;
import dev.pulsegate.internal.actors.protocol.PerformerRequest;
import dev.pulsegate.internal.common.json.PlainJson;
import dev.pulsegate.internal.common.time.SystemClock;
import dev.pulsegate.internal.protocol.PulsarMessage;
import dev.pulsegate.node.PulsegateMetrics;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final JavaClasses CODE = new ClassFileImporter()
            .withImportOption(location -> !location.contains("/test-classes/"))
            .importPackages("dev.pulsegate");

    private static final DescribedPredicate<JavaClass> PURE = resideInAnyPackage(
            "dev.pulsegate", "..common.text", "..common.value", "..common.json", "..internal.core..");

    private static final String READS_A_CLOCK =
            "java\\.(time\\..*\\.(now|system\\w*)|lang.System.(nanoTime|currentTimeMillis))\\(.*";

    /** Each public package counts as part of the layer that implements it. */
    @Test
    void eachLayerUsesOnlyThoseBelowIt() {
        layeredArchitecture()
                .consideringOnlyDependenciesInLayers()
                .ensureAllClassesAreContainedInArchitecture()
                .layer("common")
                .definedBy("dev.pulsegate", "dev.pulsegate.internal", "..internal.common..")
                .layer("core")
                .definedBy("..internal.core..")
                .layer("store")
                .definedBy("..internal.store..")
                .layer("actors")
                .definedBy("..internal.actors..", "..internal.protocol", "dev.pulsegate.actor", "dev.pulsegate.node")
                .layer("libraries")
                .definedBy("dev.pulsegate.client", "dev.pulsegate.web", "dev.pulsegate.spring", "..internal.outbound")
                .layer("edge")
                .definedBy("..internal.edge..", "..internal.spring")
                .whereLayer("common")
                .mayNotAccessAnyLayer()
                .whereLayer("core")
                .mayOnlyAccessLayers("common")
                .whereLayer("store")
                .mayOnlyAccessLayers("common", "core")
                .whereLayer("actors")
                .mayOnlyAccessLayers("common", "core", "store")
                .whereLayer("libraries")
                .mayOnlyAccessLayers("common", "core")
                .whereLayer("edge")
                .mayOnlyAccessLayers("common", "core", "actors", "libraries")
                .check(CODE);
    }

    /** Jackson 3 finds a type's JSON only through a method of that type, so the public types call {@link PlainJson}. */
    @Test
    void packagesHaveNoCycles() {
        slices().matching("dev.(**)")
                .should()
                .beFreeOfCycles()
                .ignoreDependency(
                        resideInAnyPackage("dev.pulsegate"), JavaClass.Predicates.belongToAnyOf(PlainJson.class))
                .check(CODE);
    }

    @Test
    void pureCodeKnowsNeitherPekkoNorJdbc() {
        noClasses()
                .that(PURE)
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.apache.pekko..", "java.sql..", "javax.sql..", "slick..", "org.h2..")
                .check(CODE);
    }

    @Test
    void pureCodeReadsNoClock() {
        noClasses()
                .that(PURE)
                .should()
                .callMethodWhere(DescribedPredicate.describe(
                        "reads a clock", call -> call.getTarget().getFullName().matches(READS_A_CLOCK)))
                .orShould()
                .dependOnClassesThat()
                .belongToAnyOf(SystemClock.class)
                .check(CODE);
    }

    @Test
    void countingAdaptingAndReadingSignalsKnowNothingOfEachOther() {
        slices().matching("..internal.core.(*)")
                .that(DescribedPredicate.describe(
                        "are engines",
                        slice -> Set.of("limit", "adapt", "signal").contains(slice.getNamePart(1))))
                .should()
                .notDependOnEachOther()
                .check(CODE);
    }

    @Test
    void routesAreWrittenAgainstThePublicInterface() {
        noClasses()
                .that()
                .resideInAnyPackage("..edge.http", "..edge.api", "..edge.proxy", "..edge.server")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "..internal.actors..",
                        "..internal.protocol",
                        "..core.pulsar",
                        "..core.throttle",
                        "..core.operation")
                .check(CODE);
    }

    @Test
    void theLibraryNeedsNothingThatOnlyTheRunnableJarHas() {
        classes()
                .that()
                .resideOutsideOfPackage("..edge.cli")
                .should()
                .onlyDependOnClassesThat()
                .resideOutsideOfPackages("picocli..", "ch.qos.logback..", "..edge.cli")
                .check(CODE);
    }

    @Test
    void onlyTheServerAndTheBindersNeedMicrometer() {
        noClasses()
                .that()
                .resideOutsideOfPackages("..edge.cli", "..actors.metrics", "..internal.spring")
                .and()
                .doNotBelongToAnyOf(PulsegateMetrics.class, ClientMetrics.class)
                .should()
                .dependOnClassesThat(resideInAnyPackage("io.micrometer..", "..actors.metrics")
                        .or(JavaClass.Predicates.belongToAnyOf(PulsegateMetrics.class, ClientMetrics.class)))
                .check(CODE);
    }

    @Test
    void onlyTheSpringSupportNeedsSpring() {
        noClasses()
                .that()
                .resideOutsideOfPackage("dev.pulsegate..spring")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.springframework..", "reactor..", "dev.pulsegate..spring")
                .check(CODE);
    }

    @Test
    void onlyTheServerNeedsPrometheus() {
        noClasses()
                .that()
                .resideOutsideOfPackage("..edge.cli")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("io.micrometer.prometheusmetrics..", "io.prometheus..")
                .check(CODE);
    }

    /** This stands in for the {@code sealed} that {@link PulsarMessage} cannot have. */
    @Test
    void entitiesTakeFourClosedFamiliesOfMessages() {
        assertThat(CODE.get(PulsarMessage.class).getSubclasses())
                .<Class<?>>extracting(JavaClass::reflect)
                .containsExactlyInAnyOrder(Command.class, PerformerRequest.class, Batch.class, EntitySignal.class)
                .allMatch(family -> family.isSealed() || family.isRecord());
    }

    /** The exceptions are public types of the first release, whose names must stay. */
    @Test
    void noTwoClassesShareAName() {
        Map<String, Set<String>> byName = CODE.stream()
                .filter(type ->
                        !type.isAnonymousClass() && !type.getSimpleName().equals("package-info"))
                .collect(groupingBy(JavaClass::getSimpleName, mapping(JavaClass::getName, toSet())));

        assertThat(byName.values().stream().filter(types -> types.size() > 1))
                .containsExactlyInAnyOrder(
                        Set.of(Report.Outcome.class.getName(), Verdict.Outcome.class.getName()),
                        Set.of(ResourceState.Totals.class.getName(), ThrottleState.Totals.class.getName()));
    }
}
