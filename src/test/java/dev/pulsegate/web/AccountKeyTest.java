package dev.pulsegate.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** However a login is written, its key is its account's or its address's. Bodies are written with single quotes. */
class AccountKeyTest {
    private static final String JSON = "application/json";
    private static final String FORM = "application/x-www-form-urlencoded";
    private static final String ADA = "account:ada|192.0.2.1";
    private static final String NAMELESS = "192.0.2.1|192.0.2.1";

    private static String keyOf(String field, String contentType, byte[] body) {
        IncomingHttpRequest request = new IncomingHttpRequest(
                "POST",
                "/",
                name -> List.of(),
                name -> List.of(),
                contentType,
                () -> Optional.of(body),
                Optional.empty(),
                "");
        return KeyRule.account(field).and(KeyRule.address()).keyOf(new ResolvedVisit(request, "192.0.2.1", 64));
    }

    private static String keyOf(String contentType, String body) {
        return keyOf("name", contentType, body.replace('\'', '"').getBytes(UTF_8));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'name': ' ADA\\t'}",
                "{'n\\u0061me': '\\u0061da'}",
                "{'NAME': 'ada'}",
                "{'name': 'a\\u200bda\\u0000'}",
                "{'name': 'ａｄａ\\u00a0'}",
                "{'name': 'ada', 'name': 'ada'}",
                "{'device': {'name': 'phone'}, 'tags': [{'name': 'x'}], 'name': 'ada'}",
                "\uFEFF{'name': 'ada'}"
            })
    void everySpellingHasOneKeyUnderEveryContentType(String body) {
        assertThat(List.of(JSON, FORM, "text/plain", ""))
                .map(type -> keyOf(type, body))
                .containsOnly(ADA);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'name': 'bob', 'Name': 'ada'}",
                "{'name': null, 'name': 'ada'}",
                "{'name': 'bob'} {'name': 'ada'}",
                "{'name': ['ada']}",
                "{'name': 1.0}",
                "[{'name': 'ada'}]",
                "{name: 'ada'}",
                "/*&name=bob&*/ {'name': 'ada'}",
                "{'name': 'ada'",
                "{'name':"
            })
    void whatParsersReadInDifferentWaysIsCountedByAddress(String body) {
        assertThat(List.of(JSON, FORM)).map(type -> keyOf(type, body)).containsOnly(NAMELESS);
    }

    @Test
    void aBodyThatIsBothAFormAndJsonMustAgreeWithItself() {
        assertThat(keyOf(FORM, "{'name': 'bob', 'x': '&name=ada&'}")).isEqualTo(NAMELESS);
        assertThat(keyOf(FORM, "name=%zz")).isEqualTo(NAMELESS);
    }

    @Test
    void aBodyIsReadOnlyInACharsetThatAgreesWithUtf8() {
        String ada = "{\"name\": \"ada\"}";

        assertThat(keyOf(JSON + "; charset=\"ISO-8859-1\"", ada)).isEqualTo(ADA);
        assertThat(keyOf("name", JSON, ada.getBytes(UTF_16LE))).isEqualTo(NAMELESS);
        assertThat(List.of(
                        keyOf(JSON + "; charset=ISO-8859-1", "{'name': 'zoë'}"),
                        keyOf(JSON + "; charset=utf-8; charset=IBM037", ada),
                        keyOf(FORM + "; charset=ISO-2022-JP", "name=%1B(Bada"),
                        keyOf(FORM, "name=zo%EB"),
                        keyOf("name", JSON, ada.getBytes(UTF_16)),
                        keyOf("name", JSON, "{\"name\": \"\u00c1\u00a1da\"}".getBytes(ISO_8859_1))))
                .containsOnly(NAMELESS);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "{}", "{'name': null}", "{'name': ' '}"})
    void withoutANameTheKeyIsTheAddress(String body) {
        assertThat(keyOf(JSON, body)).isEqualTo(NAMELESS);
    }

    @Test
    void aPointerNamesANestedField() {
        byte[] body = "{\"email\": \"bob\", \"user\": {\"email\": \"ada\"}}".getBytes(UTF_8);

        assertThat(keyOf("/user/email", JSON, body)).isEqualTo(ADA);
    }
}
