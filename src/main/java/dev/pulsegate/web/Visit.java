package dev.pulsegate.web;

import dev.pulsegate.internal.common.text.IpAddresses;
import java.util.Optional;

/** One request to a guarded endpoint. Pulsegate implements this interface and may add methods to it. */
public interface Visit {
    String method();

    /** The path, decoded and without the query. It is normalized, so all spellings of one path are equal. */
    String path();

    /** The header's first value. The caller chose it, unless a proxy of yours has replaced it. */
    Optional<String> header(String name);

    /** A parameter of the query, or in a servlet container also of a form. */
    Optional<String> parameter(String name);

    /**
     * The value of a field, whether it is in the query, a form or a JSON body. Empty if the field is missing or empty.
     * In JSON the field is at the top level, unless the name is a JSON Pointer such as {@code /user/email}. This reads
     * up to 64 KiB of the body, which the application can still read afterwards.
     *
     * <p>It is also empty if the request gives two different values, or has a body that cannot be read with certainty,
     * because the application might then see another value.
     */
    default Optional<String> field(String name) {
        return parameter(name);
    }

    /** The user who is logged in, according to the container or the application. */
    Optional<String> user();

    /** The caller's IP address, traced back through trusted proxies, or {@code unknown} if they have hidden it. */
    String address();

    /**
     * The {@link #address} as a key. For IPv6 it is the address's network, by default its /64, because one customer has
     * that whole range. {@link Guard#withIpv6Prefix} sets another length.
     */
    default String network() {
        return IpAddresses.callerKey(address(), IpAddresses.DEFAULT_IPV6_PREFIX);
    }
}
