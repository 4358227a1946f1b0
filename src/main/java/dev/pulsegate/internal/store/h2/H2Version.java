package dev.pulsegate.internal.store.h2;

import java.util.Optional;

/**
 * Refuses any H2 but the one that Pulsegate is tested with. An application's build may replace it, as Spring Boot's
 * does. This class links to nothing of H2, so it works with any version, or with none.
 */
public final class H2Version {
    /** The version in {@code pom.xml}. No test can open a data folder while the two differ. */
    static final String NEEDED = "2.4.240";

    private static final String ADVICE = """
            Pulsegate needs H2 %1$s for a data folder, but the class path has %2$s. Other versions can lose committed \
            rows (2.3.232) or fill the disk (2.5.252). Add to your build:
              Maven with Spring Boot's parent, in <properties>:
                <h2.version>%1$s</h2.version>
              Other Maven builds, in <dependencies>:
                <dependency><groupId>com.h2database</groupId><artifactId>h2</artifactId>\
            <version>%1$s</version></dependency>
              Gradle with Spring's dependency-management plugin, in gradle.properties:
                h2.version=%1$s
              Other Gradle builds:
                configurations.all { resolutionStrategy.force("com.h2database:h2:%1$s") }""";

    private H2Version() {}

    public static void requireSupported() {
        Optional<String> found = onClassPath();
        if (!found.equals(Optional.of(NEEDED))) {
            throw new IllegalStateException(ADVICE.formatted(
                    NEEDED, found.map(version -> "H2 " + version).orElse("no H2")));
        }
    }

    /** By reflection, because the compiler copies a constant into the class that names it. */
    private static Optional<String> onClassPath() {
        try {
            Class<?> constants = Class.forName("org.h2.engine.Constants");
            return Optional.of(constants.getField("VERSION_MAJOR").get(null) + "."
                    + constants.getField("VERSION_MINOR").get(null) + "."
                    + constants.getField("BUILD_ID").get(null));
        } catch (ReflectiveOperationException e) {
            return Optional.empty();
        }
    }
}
