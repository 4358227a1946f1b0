package dev.pulsegate.internal.actors.cluster;

import dev.pulsegate.internal.common.text.Preconditions;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.pekko.actor.Address;
import org.apache.pekko.actor.typed.ActorSystem;

/** Parses, formats and resolves cluster addresses, which people write as {@code host:port}. */
public final class ClusterAddresses {
    public static final int DEFAULT_PORT = 7355;

    /** For those who have given a server's HTTP address as a seed. */
    public static final String SEED_ADVICE = "Use the address that the server logs after \"Performer nodes can join"
            + " at\", such as 127.0.0.1:" + DEFAULT_PORT + ", and not its HTTP port";

    private static final Set<String> WILDCARDS = Set.of("0.0.0.0", "::", "[::]");
    private static final Pattern HOST_PORT = Pattern.compile("(\\[[0-9A-Fa-f:.]+]|[A-Za-z0-9_.-]+)(?::(\\d{1,5}))?");

    private ClusterAddresses() {}

    /** Whether the host stands for every interface. A node can listen there, but no other node can reach it by that. */
    public static boolean isWildcard(String host) {
        return WILDCARDS.contains(host);
    }

    /** Checks an address, and gives it the default port if it has none. */
    public static String normalize(String written) {
        Matcher parts = HOST_PORT.matcher(written.strip());
        if (!parts.matches()) {
            throw written.contains("://")
                    // The message leaves out the URL, which may have a password in it.
                    ? new IllegalArgumentException("seed: must be HOST or HOST:PORT, and not a URL. " + SEED_ADVICE)
                    : Preconditions.invalid("seed", Preconditions.quote(written), "must be HOST or HOST:PORT");
        }
        int port = parts.group(2) == null ? DEFAULT_PORT : Integer.parseInt(parts.group(2));
        return parts.group(1) + ":" + Preconditions.between("seed's port", port, 1, 65_535);
    }

    public static String format(Address address) {
        return address.getHost().orElse("") + ":" + address.getPort().orElse(0);
    }

    public static Address toPekkoAddress(ActorSystem<?> system, String address) {
        return new Address("pekko", system.name(), host(address), port(address));
    }

    /**
     * Returns each address both as written and with its host's IP address. A node answers only to the spelling that it
     * advertises, so {@code localhost} alone would never reach {@code 127.0.0.1}.
     */
    public static Set<String> spellings(Collection<String> addresses) {
        Set<String> all = new LinkedHashSet<>(addresses);
        for (String address : addresses) {
            resolve(address)
                    .map(InetAddress::getHostAddress)
                    .filter(ip -> !ip.contains(":"))
                    .ifPresent(ip -> all.add(ip + ":" + port(address)));
        }
        return all;
    }

    /** Returns this machine's address on the route to the first seed to which there is a route. Nothing is sent. */
    public static String localHostTowards(List<String> seeds) {
        for (String seed : seeds) {
            Optional<InetAddress> local = resolve(seed).flatMap(ClusterAddresses::routeTo);
            if (local.isPresent()) {
                return hostText(local.get());
            }
        }
        try {
            return hostText(InetAddress.getLocalHost());
        } catch (UnknownHostException e) {
            return hostText(InetAddress.getLoopbackAddress());
        }
    }

    private static String hostText(InetAddress address) {
        String ip = address.getHostAddress();
        return ip.contains(":") ? "[" + ip + "]" : ip;
    }

    private static Optional<InetAddress> routeTo(InetAddress target) {
        try (DatagramSocket socket = new DatagramSocket()) {
            socket.connect(new InetSocketAddress(target, DEFAULT_PORT));
            return Optional.of(socket.getLocalAddress()).filter(local -> !local.isAnyLocalAddress());
        } catch (SocketException e) {
            return Optional.empty();
        }
    }

    private static Optional<InetAddress> resolve(String address) {
        try {
            return Optional.of(InetAddress.getByName(host(address)));
        } catch (UnknownHostException e) {
            return Optional.empty();
        }
    }

    private static String host(String address) {
        return address.substring(0, address.lastIndexOf(':'));
    }

    private static int port(String address) {
        return Integer.parseInt(address.substring(address.lastIndexOf(':') + 1));
    }
}
