package dev.pulsegate.web;

/**
 * A rule has asked for a body that is still on its way, on a thread that must not block. {@link ThrottleDirective}
 * loads the body and asks the guard again.
 */
final class BodyNotLoadedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    BodyNotLoadedException() {
        super("the request's body has not been loaded yet", null, false, false);
    }
}
