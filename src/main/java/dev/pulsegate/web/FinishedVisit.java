package dev.pulsegate.web;

import java.util.Optional;

/**
 * A request that the application has answered, from which {@link Guard#withFinalCost} tells what it really cost.
 * Pulsegate implements this interface and may add methods to it.
 */
public interface FinishedVisit {
    /** The cost that the request was charged before the application saw it. */
    long estimate();

    /** The status of the response, or 500 if the application threw an exception or timed out. */
    int status();

    /** The first value of a header of the response. */
    Optional<String> responseHeader(String name);

    /**
     * A value that the application left for the guard. In a servlet container it is an attribute of the request. In
     * Pekko HTTP it is an attribute of the response, whose key has this name and this class.
     */
    <T> Optional<T> attribute(String name, Class<T> type);
}
