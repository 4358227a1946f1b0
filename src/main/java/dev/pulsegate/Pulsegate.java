package dev.pulsegate;

import java.util.List;
import java.util.concurrent.CompletionStage;

/**
 * The way to ask before calling something that is rate-limited, or before serving a caller who is. Safe for any number
 * of threads. Pulsegate implements this interface and may add methods to it.
 */
public interface Pulsegate extends AutoCloseable {
    /**
     * A handle on a resource, which need not exist yet. Cheap: nothing is sent.
     *
     * @param name 1 to 200 of {@code A-Z a-z 0-9 . _ : @ -}. With a star at its end it names a template, the policy of
     *     every resource that starts so; a template can only be defined, looked at and deleted.
     */
    Resource resource(String name);

    /**
     * The resources whose names start with {@code prefix} and sort after {@code after}, in order of name.
     *
     * @param after the last name of the page before, or an empty text for the first page
     * @param limit from 1 to 1,000; a shorter page is the last
     */
    CompletionStage<List<ResourceState>> resourcesAsync(String prefix, String after, int limit);

    default List<ResourceState> resources(String prefix, String after, int limit) {
        return BlockingCalls.await(resourcesAsync(prefix, after, limit));
    }

    /**
     * A handle on a throttle, which need not exist yet. Cheap: nothing is sent.
     *
     * @param name 1 to 200 of {@code A-Z a-z 0-9 . _ : @ -}
     */
    Throttle throttle(String name);

    /** Like {@link #resourcesAsync}. */
    CompletionStage<List<ThrottleState>> throttlesAsync(String prefix, String after, int limit);

    default List<ThrottleState> throttles(String prefix, String after, int limit) {
        return BlockingCalls.await(throttlesAsync(prefix, after, limit));
    }

    /** Refuses the requests that still wait, stores what is unstored, and frees threads, ports and files. */
    @Override
    void close();
}
