package dev.pulsegate;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.pulsegate.testing.ReleasedFixtures;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A program that was written against a release compiles and links against every later one. */
class PublicApiTest {
    private static final List<Class<?>> TYPES = new ClassFileImporter()
            .withImportOption(location -> !location.contains("/test-classes/")).importPackages("dev.pulsegate").stream()
                    .filter(type -> !type.getPackageName().contains(".internal"))
                    .<Class<?>>map(JavaClass::reflect)
                    .filter(PublicApiTest::isVisible)
                    .sorted(Comparator.comparing(Class::getName))
                    .toList();

    private static boolean isVisible(Class<?> type) {
        return type == null || (Modifier.isPublic(type.getModifiers()) && isVisible(type.getDeclaringClass()));
    }

    private static List<String> signatures() {
        return TYPES.stream()
                .flatMap(PublicApiTest::signaturesOf)
                .map(line -> line.replaceAll("\\b(dev\\.pulsegate|java\\.lang)\\.|^public ", ""))
                .toList();
    }

    private static Stream<String> signaturesOf(Class<?> type) {
        String head = Modifier.toString(type.getModifiers()) + " " + type.getName()
                + Stream.of(type.getTypeParameters())
                        .map(name -> " <" + name + ">")
                        .collect(Collectors.joining());
        Stream<String> parents = Stream.concat(
                        Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
                .filter(parent -> parent != Object.class)
                .map(parent -> type.getName() + " is a " + parent.getTypeName());
        Stream<String> members = Stream.<Member[]>of(
                        type.getDeclaredConstructors(), type.getDeclaredMethods(), type.getDeclaredFields())
                .flatMap(Stream::of)
                .filter(member ->
                        !member.isSynthetic() && (member.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0)
                .map(member -> member instanceof Executable code
                        ? code.toGenericString()
                        : ((Field) member).toGenericString());
        return Stream.concat(Stream.of(head), Stream.concat(parents, members).sorted());
    }

    @Test
    void nothingThatWasReleasedIsGoneOrChanged() {
        assertThat(ReleasedFixtures.lines("api.txt"))
                .isNotEmpty()
                .filteredOn(Predicate.not(signatures()::contains))
                .isEmpty();
    }

    @Test
    void nothingBecomesPublicByAccident() {
        List<String> unlisted = signatures().stream()
                .filter(Predicate.not(ReleasedFixtures.lines("api.txt")::contains))
                .toList();

        assertThat(String.join("\n", unlisted))
                .as("to be added to api.txt, and kept for good")
                .isEmpty();
    }

    /** A command has to be one of a Pulsar's messages. That interface has no methods. */
    @Test
    void noSignatureNamesAnInternalType() {
        assertThat(signatures())
                .filteredOn(line -> line.contains("internal."))
                .containsExactly("actor.Command is a internal.protocol.PulsarMessage");
    }
}
