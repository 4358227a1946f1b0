package dev.pulsegate.web;

/** A guard cannot tell what a request says, through the caller's fault. The message is sent to the caller. */
final class UnreadableRequestException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final int status;
    private final String title;

    private UnreadableRequestException(int status, String title, String detail) {
        super(detail, null, false, false);
        this.status = status;
        this.title = title;
    }

    static UnreadableRequestException malformed(String detail) {
        return new UnreadableRequestException(400, "Bad Request", detail);
    }

    static UnreadableRequestException incomplete() {
        return malformed("the body did not arrive in full");
    }

    static UnreadableRequestException tooLarge(long maxBytes) {
        return new UnreadableRequestException(
                413, "Content Too Large", "a chunked body must have at most " + maxBytes + " bytes");
    }

    GuardResponse response() {
        return GuardResponse.failed(status, title, String.valueOf(getMessage()));
    }
}
