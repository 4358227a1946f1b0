package dev.pulsegate.web;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * An HTTP request to a guarded endpoint, independent of the server that received it.
 *
 * @param rawPath as it was sent, without the query
 * @param headers all values of a header, in order
 * @param parameters all values of a parameter, in order
 * @param body reads what the server has not already parsed into parameters, unless that is too long
 * @param peer the address at the other end of the connection
 */
record IncomingHttpRequest(
        String method,
        String rawPath,
        Function<String, List<String>> headers,
        Function<String, List<String>> parameters,
        String contentType,
        Supplier<Optional<byte[]>> body,
        Optional<String> user,
        String peer) {}
