package dev.pulsegate.internal.common.text;

import static java.util.Objects.requireNonNullElse;

import inet.ipaddr.IPAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The proxies that are trusted to say which address a request came from. */
public final class TrustedProxies {
    public static final TrustedProxies NONE = new TrustedProxies(false, List.of());

    /**
     * Stands for a caller whose proxy gave no address. The proxy's own is not used, as it is often on an allow list.
     */
    private static final String UNKNOWN = "unknown";

    private static final Pattern WITH_PORT = Pattern.compile("\\[(.*)](?::[\\w.-]+)?|([\\d.]+):[\\w.-]+");

    private final boolean rfc7239;
    private final List<IPAddress> trusted;

    /** The proxies write {@code Forwarded} if {@code rfc7239} is true, and otherwise {@code X-Forwarded-For}. */
    public TrustedProxies(boolean rfc7239, List<String> ranges) {
        this.rfc7239 = rfc7239;
        this.trusted = ranges.stream()
                .map(range -> IpAddresses.requireRange("trust", range))
                .toList();
    }

    /**
     * Finds the caller's address. Each proxy appends the address that called it, so the list is read from its end for
     * as long as the writer of an entry is trusted. The caller may have forged any earlier entry. The result is an IP
     * address, unless the peer has none or a proxy has given none.
     */
    public String callerOf(String peer, Function<String, List<String>> headers) {
        Optional<IPAddress> nearest = addressIn(peer);
        return nearest.filter(this::trusts).isPresent()
                ? callerBehind(peer, headers)
                : nearest.map(IpAddresses::text).orElse(peer);
    }

    /** Like {@link #callerOf}, for a peer that is known to be a proxy. */
    public String callerBehind(String peer, Function<String, List<String>> headers) {
        Optional<IPAddress> caller = addressIn(peer);
        for (String entry :
                splitFromEnd(String.join(",", headers.apply(rfc7239 ? "Forwarded" : "X-Forwarded-For")), ',')) {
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
     * Returns the non-blank parts, last first. Reading from the end keeps a caller's unclosed quote from hiding any.
     */
    private static List<String> splitFromEnd(String list, char separator) {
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
        return splitFromEnd(entry, ';').stream()
                .filter(pair -> pair.regionMatches(true, 0, name, 0, name.length()))
                .findFirst()
                .flatMap(pair -> addressIn(pair.substring(name.length()).replace("\"", "")));
    }

    /** Reads an address as proxies write it, which may be in brackets or have a port. */
    public static Optional<IPAddress> addressIn(String node) {
        Matcher parts = WITH_PORT.matcher(node.strip());
        return IpAddresses.address(parts.matches() ? requireNonNullElse(parts.group(1), parts.group(2)) : node);
    }
}
