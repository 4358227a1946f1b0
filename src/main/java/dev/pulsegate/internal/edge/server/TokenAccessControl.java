package dev.pulsegate.internal.edge.server;

import static java.util.Objects.requireNonNullElse;

import dev.pulsegate.internal.edge.http.ProblemResponses;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import org.apache.pekko.http.javadsl.model.HttpRequest;
import org.apache.pekko.http.javadsl.model.HttpResponse;
import org.apache.pekko.http.javadsl.model.StatusCodes;
import org.apache.pekko.http.javadsl.model.headers.RawHeader;

/** The access control that admits requests with a valid token. No error message quotes a token, right or wrong. */
public final class TokenAccessControl extends AccessControl {
    public static final String ADMIN = "PULSEGATE_ADMIN_TOKEN";
    public static final String CLIENT = "PULSEGATE_CLIENT_TOKEN";

    private static final String BEARER = "Bearer ";

    // Each is empty if its variable is not set.
    private final byte[] admin;
    private final byte[] client;

    private TokenAccessControl(byte[] admin, byte[] client) {
        this.admin = admin;
        this.client = client;
    }

    /** Empty if neither variable is set. */
    public static Optional<AccessControl> from(Map<String, String> environment) {
        byte[] admin = readToken(environment, ADMIN);
        byte[] client = readToken(environment, CLIENT);
        if (admin.length > 0 && Arrays.equals(admin, client)) {
            throw new IllegalArgumentException(
                    CLIENT + ": must differ from " + ADMIN + ", or every client is an admin");
        }
        return admin.length + client.length == 0
                ? Optional.empty()
                : Optional.of(new TokenAccessControl(admin, client));
    }

    /** Strips the token, since a secret that was read from a file often ends in a line break. */
    private static byte[] readToken(Map<String, String> environment, String variable) {
        String token = environment.getOrDefault(variable, "").strip();
        if (!token.matches("[!-~]{0,1024}")) {
            throw new IllegalArgumentException(variable + ": must be at most 1024 ASCII characters, without spaces");
        }
        return token.getBytes(StandardCharsets.US_ASCII);
    }

    @Override
    Optional<HttpResponse> refusal(HttpRequest request, AccessLevel access, int port) {
        byte[] presented = presentedToken(request, access).getBytes(StandardCharsets.UTF_8);
        if (presented.length == 0) {
            return unauthorized(
                    access,
                    "",
                    "a token is needed, in the header "
                            + (access.isRelayed() ? "\"Pulsegate-Token: TOKEN\"" : "\"Authorization: Bearer TOKEN\""));
        }
        // The time that these comparisons take depends only on the length of their first argument.
        boolean isAdmin = MessageDigest.isEqual(presented, admin);
        boolean isClient = MessageDigest.isEqual(presented, client);
        if (!isAdmin && !isClient) {
            return unauthorized(access, ", error=\"invalid_token\"", "the token is not one of this node's");
        }
        if (access == AccessLevel.ADMIN && !isAdmin) {
            String unset = admin.length == 0 ? ", and this node was started without " + ADMIN : "";
            return Optional.of(ProblemResponses.of(StatusCodes.FORBIDDEN, "only the admin token may do this" + unset));
        }
        return Optional.empty();
    }

    private static String presentedToken(HttpRequest request, AccessLevel access) {
        if (access.isRelayed()) {
            return requireNonNullElse(header(request, "pulsegate-token"), "");
        }
        String value = requireNonNullElse(header(request, "authorization"), "");
        return value.regionMatches(true, 0, BEARER, 0, BEARER.length())
                ? value.substring(BEARER.length()).strip()
                : "";
    }

    /**
     * On a relayed route, {@code Authorization} is meant for another service, so a Bearer challenge would make the
     * caller refresh the wrong token.
     */
    private static Optional<HttpResponse> unauthorized(AccessLevel access, String error, String detail) {
        String scheme = access.isRelayed() ? "Pulsegate-Token" : "Bearer";
        return Optional.of(ProblemResponses.of(StatusCodes.UNAUTHORIZED, detail)
                .addHeader(RawHeader.create("WWW-Authenticate", scheme + " realm=\"pulsegate\"" + error)));
    }
}
