package dev.pulsegate.internal.common.text;

import inet.ipaddr.AddressStringParameters.RangeParameters;
import inet.ipaddr.IPAddress;
import inet.ipaddr.IPAddressString;
import inet.ipaddr.IPAddressStringParameters;
import inet.ipaddr.ipv6.IPv6Address;
import java.util.Optional;
import java.util.regex.Pattern;

/** Parses and formats IP addresses and CIDR ranges. Nothing here does a DNS lookup. */
public final class IpAddresses {
    private static final int MAX_LENGTH = 64;
    private static final Pattern CHARACTERS =
            Pattern.compile("[0-9A-Fa-f:.]*[:.][0-9A-Fa-f:.]*(%[\\w.-]+)?(/\\d{1,3})?");
    private static final Pattern ADDRESS_LIKE = Pattern.compile(String.join(
            "|",
            "\\d+(\\.\\d*)+/.*",
            "\\d+(\\.[\\d*]+){3}",
            "\\p{XDigit}*(:[\\p{XDigit}.]*){2,9}/.*",
            "[\\p{XDigit}:.]*::[\\p{XDigit}:.]*"));

    /** By default the parser also accepts 10.1 and 012.0.0.1, which programs read in different ways. */
    private static final IPAddressStringParameters STRICT = new IPAddressStringParameters.Builder()
            .allowEmpty(false)
            .allowSingleSegment(false)
            .allow_inet_aton(false)
            .setRangeOptions(RangeParameters.NO_RANGE)
            .getIPv4AddressParametersBuilder()
            .allowLeadingZeros(false)
            .getParentBuilder()
            .toParams();

    private static final int MAPPED_PREFIX = 96;
    /** A provider gives each customer at least a whole /64. */
    public static final int DEFAULT_IPV6_PREFIX = 64;

    private IpAddresses() {}

    /** Parses one address. An IPv4 address that is written as IPv6 comes back as IPv4. */
    public static Optional<IPAddress> address(String text) {
        return text.contains("/") ? Optional.empty() : range(text);
    }

    /** Parses a range, or one address. Bits beyond the prefix are dropped. */
    public static Optional<IPAddress> range(String written) {
        String text = written.strip();
        if (text.length() > MAX_LENGTH || !CHARACTERS.matcher(text).matches()) {
            return Optional.empty();
        }
        return Optional.ofNullable(new IPAddressString(text.replaceFirst("%[^/]*", ""), STRICT).getAddress())
                .map(parsed -> unmapped(parsed.toPrefixBlock()));
    }

    private static IPAddress unmapped(IPAddress range) {
        if (!range.isIPv6() || !range.toIPv6().isIPv4Mapped()) {
            return range;
        }
        IPAddress first = range.withoutPrefixLength().getLower().toIPv6().getEmbeddedIPv4Address();
        return range.isPrefixed() ? first.toPrefixBlock(range.getPrefixLength() - MAPPED_PREFIX) : first;
    }

    /** Whether the text was clearly meant as an address or a range. One with a typo must not be taken for a key. */
    public static boolean looksLikeAddress(String text) {
        return text.length() <= MAX_LENGTH && ADDRESS_LIKE.matcher(text.strip()).matches();
    }

    public static IPAddress requireAddress(String field, String text) {
        return address(text)
                .orElseThrow(() -> Preconditions.invalid(field, Preconditions.quote(text), "is not an IP address"));
    }

    public static IPAddress requireRange(String field, String text) {
        return range(text)
                .orElseThrow(() -> Preconditions.invalid(
                        field,
                        Preconditions.quote(text),
                        "is not an IP address or range; write it like \"10.0.0.0/8\" or \"2001:db8::/32\""));
    }

    public static int requireIpv6Prefix(String field, int length) {
        return (int) Preconditions.between(field, length, 1, IPv6Address.BIT_COUNT);
    }

    /** An IPv4 address, or the network of an IPv6 one. Any other text stays as it is. */
    public static String callerKey(String address, int ipv6Prefix) {
        return address(address)
                .map(parsed -> text(parsed.isIPv6() ? parsed.toPrefixBlock(ipv6Prefix) : parsed))
                .orElse(address);
    }

    /** The canonical form of RFC 5952. */
    public static String text(IPAddress address) {
        return address.toCanonicalString();
    }
}
