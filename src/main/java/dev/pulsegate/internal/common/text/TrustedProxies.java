package dev.pulsegate.internal.common.text;

import static java.util.Objects.requireNonNullElse;

import inet.ipaddr.IPAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The proxies whose word is taken for where a request came from. */
public final class TrustedProxies {
    public static final TrustedProxies NONE = new TrustedProxies(false, List.of());

    /** A caller whose proxy has not given its address. The proxy's own would do, were it not often on an allow list. */
    private static final String UNKNOWN = "unknown";

    private static final Pattern WITH_PORT = Pattern.compile("\\[(.*)](?::[\\w.-]+)?|([\\d.]+):[\\w.-]+");

    private final boolean rfc7239;
    private final List<IPAddress> trusted;

    /** They write {@code Forwarded} if {@code rfc7239}, and otherwise {@code X-Forwarded-For}. */
    public TrustedProxies(boolean rfc7239, List<String> ranges) {
        this.rfc7239 = rfc7239;
        this.trusted = ranges.stream()
                .map(range -> IpAddresses.requireRange("trust", range))
                .toList();
    }

    /**
     * Each proxy appends the address that called it, so the list is read from its end, for as long as the one who wrote
     * an entry is trusted. Whatever comes before that is the caller's own invention. The result is an IP address,
     * unless the peer has none or a proxy has given none.
     */
    public String callerOf(String peer, Function<String, List<String>> headers) {
        Optional<IPAddress> nearest = addressIn(peer);
        return nearest.filter(this::trusts).isPresent()
                ? callerBehind(peer, headers)
                : nearest.map(IpAddresses::text).orElse(peer);
    }

    /** The same, for a peer that is known to be a proxy. */
    public String callerBehind(String peer, Function<String, List<String>> headers) {
        Optional<IPAddress> caller = addressIn(peer);
        for (String entry :
                lastFirst(String.join(",", headers.apply(rfc7239 ? "Forwarded" : "X-Forwarded-For")), ',')) {
            caller = rfc7239 ? forIn(entry) : addressIn(entry);
            if (caller.filter(this::trusts).isEmpty()) {
                break;
            }
        }
        return caller.map(IpAddresses::text).orElse(UNKNOWN);
    }

    private boolean trusts(IPAddress address) {
        return trusted.stream().anyMatch(range -> range.contains(address));
    }

    /**
     * The parts that are not blank. It reads from the end, so that a quote which a caller leaves open hides nothing.
     */
    private static List<String> lastFirst(String list, char separator) {
        List<String> parts = new ArrayList<>();
        boolean quoted = false;
        int end = list.length();
        for (int i = end - 1; i >= -1; i--) {
            if (i < 0 || (list.charAt(i) == separator && !quoted)) {
                parts.add(list.substring(i + 1, end).strip());
                end = i;
            } else if (list.charAt(i) == '"' && !(quoted && i > 0 && list.charAt(i - 1) == '\\')) {
                quoted = !quoted;
            }
        }
        parts.removeIf(String::isEmpty);
        return parts;
    }

    private static Optional<IPAddress> forIn(String entry) {
        String name = "for=";
        return lastFirst(entry, ';').stream()
                .filter(pair -> pair.regionMatches(true, 0, name, 0, name.length()))
                .findFirst()
                .flatMap(pair -> addressIn(pair.substring(name.length()).replace("\"", "")));
    }

    private static Optional<IPAddress> addressIn(String node) {
        Matcher parts = WITH_PORT.matcher(node.strip());
        return IpAddresses.address(parts.matches() ? requireNonNullElse(parts.group(1), parts.group(2)) : node);
    }
}
