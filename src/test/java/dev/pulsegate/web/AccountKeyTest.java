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

/** No way of writing a login gives an account a second key. Bodies are written with single quotes. */
class AccountKeyTest {
    private static final String JSON = "application/json";
    private static final String FORM = "application/x-www-form-urlencoded";
    private static final String ADA = "account:ada|192.0.2.1";

    /** The key, or the status of the refusal. */
    private static String outcome(String field, String contentType, byte[] body) {
        IncomingHttpRequest request = new IncomingHttpRequest(
                "POST", "/", name -> List.of(), name -> List.of(), contentType, () -> body, Optional.empty(), "");
        try {
            return KeyRule.account(field).and(KeyRule.address()).keyOf(new ResolvedVisit(request, "192.0.2.1", 64));
        } catch (UnreadableRequestException e) {
            return Integer.toString(e.response().status());
        }
    }

    private static String outcome(String contentType, String body) {
        return outcome("name", contentType, body.replace('\'', '"').getBytes(UTF_8));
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
                .map(type -> outcome(type, body))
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
    void whatParsersReadInDifferentWaysIsRefused(String body) {
        assertThat(List.of(JSON, FORM)).map(type -> outcome(type, body)).containsOnly("400");
    }

    @Test
    void aBodyThatIsBothAFormAndJsonMustAgreeWithItself() {
        assertThat(outcome(FORM, "{'name': 'bob', 'x': '&name=ada&'}")).isEqualTo("400");
        assertThat(outcome(FORM, "name=%zz")).isEqualTo("400");
    }

    @Test
    void aBodyIsReadOnlyInACharsetThatAgreesWithUtf8() {
        String ada = "{\"name\": \"ada\"}";

        assertThat(outcome(JSON + "; charset=\"ISO-8859-1\"", ada)).isEqualTo(ADA);
        assertThat(outcome("name", JSON, ada.getBytes(UTF_16LE))).isEqualTo("400");
        assertThat(List.of(
                        outcome(JSON + "; charset=ISO-8859-1", "{'name': 'zoë'}"),
                        outcome(JSON + "; charset=utf-8; charset=IBM037", ada),
                        outcome(FORM + "; charset=ISO-2022-JP", "name=%1B(Bada"),
                        outcome(FORM, "name=zo%EB"),
                        outcome("name", JSON, ada.getBytes(UTF_16)),
                        outcome("name", JSON, "{\"name\": \"\u00c1\u00a1da\"}".getBytes(ISO_8859_1))))
                .containsOnly("415");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "{}", "{'name': null}", "{'name': ' '}"})
    void withoutANameTheKeyIsTheAddressOnce(String body) {
        assertThat(outcome(JSON, body)).isEqualTo("192.0.2.1");
    }

    @Test
    void aPointerNamesANestedField() {
        byte[] body = "{\"email\": \"bob\", \"user\": {\"email\": \"ada\"}}".getBytes(UTF_8);

        assertThat(outcome("/user/email", JSON, body)).isEqualTo(ADA);
    }
}
