package dev.pulsegate.internal.edge.cli;

import dev.pulsegate.internal.common.text.Preconditions;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.Locale;

/** Checks early whether an address can be listened on, and gives a plain error message if not. */
final class PortCheck {
    private PortCheck() {}

    static InetSocketAddress resolve(String option, String host, int port) {
        InetSocketAddress address = new InetSocketAddress(host, (int) Preconditions.between(option, port, 0, 65_535));
        if (address.isUnresolved()) {
            throw new IllegalArgumentException("cannot listen on " + Preconditions.quote(host) + ": no such host");
        }
        return address;
    }

    static boolean isFree(String host, int port) {
        try (ServerSocket socket = new ServerSocket()) {
            socket.bind(new InetSocketAddress(host, port));
            return true;
        } catch (IOException e) {
            return false;
        }
    }

    static InetSocketAddress requireFree(String option, String host, int port) {
        InetSocketAddress address = resolve(option, host, port);
        try (ServerSocket socket = new ServerSocket()) {
            socket.bind(address);
            return address;
        } catch (IOException e) {
            String cause = String.valueOf(e.getMessage()).toLowerCase(Locale.ROOT);
            String advice = cause.contains("in use") ? "; stop what is using it, or choose another with " + option : "";
            throw new IllegalStateException("cannot listen on " + host + ":" + port + ": " + cause + advice, e);
        }
    }
}
