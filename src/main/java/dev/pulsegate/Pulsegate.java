package dev.pulsegate;

import java.util.List;
import java.util.concurrent.CompletionStage;

/**
 * The entry point to resources, which pace your calls to a rate-limited service, and throttles, which limit your own
 * callers. Thread-safe. Pulsegate implements this interface and may add methods to it.
 */
public interface Pulsegate extends AutoCloseable {
    /**
     * Returns a handle on a resource, which need not exist yet. This is cheap, because nothing is sent.
     *
     * @param name 1 to 200 of {@code A-Z a-z 0-9 . _ : @ -}. A name that ends in a star is a template, which is the
     *     policy of every resource whose name starts with the text before the star. A template can only be defined,
     *     read and deleted.
     */
    Resource resource(String name);

    /**
     * Lists the resources whose names start with {@code prefix} and sort after {@code after}, in order of name.
     *
     * @param after the last name of the previous page, or an empty string for the first page
     * @param limit the page size, from 1 to 1,000; a shorter page is the last one
     */
    CompletionStage<List<ResourceState>> resourcesAsync(String prefix, String after, int limit);

    default List<ResourceState> resources(String prefix, String after, int limit) {
        return BlockingCalls.await(resourcesAsync(prefix, after, limit));
    }

    /**
     * Returns a handle on a throttle, which need not exist yet. This is cheap, because nothing is sent.
     *
     * @param name 1 to 200 of {@code A-Z a-z 0-9 . _ : @ -}
     */
    Throttle throttle(String name);

    /** Lists throttles in the same way as {@link #resourcesAsync} lists resources. */
    CompletionStage<List<ThrottleState>> throttlesAsync(String prefix, String after, int limit);

    default List<ThrottleState> throttles(String prefix, String after, int limit) {
        return BlockingCalls.await(throttlesAsync(prefix, after, limit));
    }

    /** Refuses the requests that are still waiting, stores any unsaved state, and releases threads, ports and files. */
    @Override
    void close();
}
