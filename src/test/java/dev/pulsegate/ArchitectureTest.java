package dev.pulsegate;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.pulsegate.internal.common.time.SystemClock;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final JavaClasses CODE = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.pulsegate");

    /** The cores of Pulsars and partitions are all of their packages but the classes that tie them to Pekko. */
    private static final DescribedPredicate<JavaClass> PURE = JavaClass.Predicates.resideInAnyPackage(
                    "dev.pulsegate",
                    "..text",
                    "..value",
                    "..limit",
                    "..adapt",
                    "..signal",
                    "..json",
                    "..pulsar",
                    "..throttle")
            .and(DescribedPredicate.describe(
                    "not the entity",
                    type -> !type.getName()
                            .matches(".*\\.(\\w+(Entity|Behavior)|Inbox|Refuser|Onlooker|Alarm|LastBatches)"
                                    + "(\\$.*)?")));

    private static final String READS_A_CLOCK =
            "java\\.(time\\..*\\.(now|system\\w*)|lang.System.(nanoTime|currentTimeMillis))\\(.*";

    @Test
    void packagesHaveNoCycles() {
        slices().matching("dev.(**)").should().beFreeOfCycles().check(CODE);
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
        slices().matching("..internal.(*)")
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
                .resideInAPackage("..internal.http")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("..internal.pulsar", "..internal.node", "..internal.store", "..internal.protocol")
                .check(CODE);
    }

    @Test
    void theLibraryNeedsNothingThatOnlyTheRunnableJarHas() {
        classes()
                .that()
                .resideOutsideOfPackage("..internal.cli")
                .should()
                .onlyDependOnClassesThat()
                .resideOutsideOfPackages("picocli..", "ch.qos.logback..", "..internal.cli")
                .check(CODE);
    }

    @Test
    void onlyTheServerNeedsMicrometer() {
        noClasses()
                .that()
                .resideOutsideOfPackages("..internal.cli", "..internal.metrics")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("io.micrometer..", "io.prometheus..", "..internal.metrics")
                .check(CODE);
    }
}
